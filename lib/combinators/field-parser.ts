// A parser as an option of a format, such as the type of a CSV column. The format reaches this through the parser, so
// it need not bring the engine itself.

import { Decoding } from '../engine/decoding.ts';
import type { Window } from '../engine/input/window.ts';
import { Machine } from '../engine/machine.ts';
import { expectationFault, type Fault } from '../engine/parse-error.ts';
import type { Settings } from '../engine/settings.ts';
import type { Node } from '../grammar/node.ts';
import type { Parser } from './parser.ts';

export class FieldParser<T> {
  readonly #whole: Parser<T>;
  readonly #node: Node;
  readonly #input: Window;
  readonly #settings: Settings;
  readonly #machine: Machine;

  /** `whole` must reach the end of what it is given. */
  constructor(whole: Parser<T>, input: Window, settings: Settings) {
    this.#whole = whole;
    this.#node = whole.node;
    this.#input = input;
    this.#settings = settings;
    this.#machine = new Machine(input, settings);
  }

  /** The value of a field in the window. Unless it throws, the position stays where it is. */
  read(start: number, end: number): T {
    const input = this.#input;
    const { position } = input;
    input.position = start;
    const value = this.#machine.readUpTo(this.#node, end);
    input.position = position;
    return value as T;
  }

  /** The value of a field with escapes, which stands for `text`. */
  readEscaped(start: number, end: number, text: string): T {
    return text === this.#input.text(start, end) ? this.read(start, end) : this.readText(text);
  }

  readText(text: string): T {
    const { compile, maxDepth, maxItems, maxRecordBytes } = this.#settings;
    const options = { compile: compile && undefined, maxDepth, maxItems, maxRecordBytes };
    const decoding = new Decoding(this.#whole, options);
    decoding.input.transcodedFrom = this.#input.transcodedFrom;
    decoding.push(text);
    decoding.finish();
    return decoding.next() as T;
  }

  /** Why a field was refused. Where only the field has ended, it must not say that the input has. */
  reasonFor({ code, expected = [], shown = expected, reason, remedy }: Fault): string {
    if (code === 'INVALID_ENCODING') return `${reason}. ${remedy}`;
    return expected.length > 0 ? expectationFault(shown, false).reason : reason;
  }
}
