import { invalidArgument, ownCopy } from '../base/errors.ts';
import type { Window } from './input/window.ts';
import type { Scanner } from './scanners/scanner.ts';
import type { Settings } from './settings.ts';

/** What checkpoints know a format by: a word, and the options that decide where its records lie. It is stored. */
export type Layout = { readonly format: string; readonly [option: string]: unknown };

/** Of a format whose values are records. */
export type Records = { readonly layout: Layout } | { readonly whyNoCheckpoints: string };

/** What the engine and the integrations need to know of a format without running it. */
export interface Traits {
  /** What errors call it. */
  readonly name: string;
  /**
   * 'bytes' is never transcoded; 'either' is bytes until the option `encoding` is given; 'text' follows marks
   * and encodings; 'utf-8' is text in that encoding alone, with what is invalid replaced by default.
   */
  readonly input: 'bytes' | 'either' | 'text' | 'utf-8';
  /** Whether it can find the next record after a bad one. */
  readonly recovers?: boolean;
  /** Set if its scanner tells `input.record` where each value lies. */
  readonly records?: Records;
  /** Whether its errors have a line and a column. By default: if it is text, or its grammar has a line end. */
  readonly hasLines?: boolean;
  /** Whether no value is complete within four bytes but at a line end, so that a wrong encoding can be spotted. */
  readonly sniffs?: boolean;
  /** The separator after which its input can be cut into ranges that parse on their own. */
  readonly splitAt?: Uint8Array;
  /** Whether a quoted field may hold a line end, so that only its scanner's `rowRules` tell where a row starts. */
  readonly quotesLineEnds?: boolean;
  /** Whether it makes each Map and Set in its values itself, so that none is one of the program's. */
  readonly makesCollections?: boolean;
  /** The encoding that the input names in its first bytes; null if it names none; undefined to wait for more. */
  readonly declaredEncoding?: (head: Uint8Array) => string | null | undefined;
}

/** How a whole byte stream becomes values. It can be used any number of times: each run has its own state. */
export abstract class Format<T> {
  /** For the type checker only. */
  declare protected readonly valueType: T;
  /** @internal */
  readonly traits: Traits;

  /** @internal */
  constructor(traits: Traits) {
    this.traits = traits;
  }

  /** @internal */
  get [ownCopy](): true {
    return true;
  }

  /** @internal Starts a run. */
  abstract open(input: Window, settings: Settings): Scanner<T>;

  /** @internal Whether its grammar spells out a line end. Undefined if that shows only as it runs. */
  hasLineEnd(): boolean | undefined {
    return false;
  }

  /** @internal Only a Parser is iterable. The language's own error would not say why `yield* csv()` fails. */
  [Symbol.iterator](): Iterator<unknown> {
    throw invalidArgument(
      `${this.traits.name} is not iterable. It reads a whole stream, so pass it to decode(source, format). ` +
        'In the generator of a format(), yield* takes a parser',
    );
  }
}

/** The type of the values of a Parser or a Format. */
export type ValueOf<F> =
  F extends Format<infer T> ? T : F extends string ? F : F extends Uint8Array ? Uint8Array : never;
