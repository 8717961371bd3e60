import { ChunkwiseError } from '../base/errors.ts';
import type { RecordSpan } from './records/located.ts';

/** What kind of fault the input has. */
export type ParseErrorCode =
  'UNEXPECTED_INPUT' | 'UNEXPECTED_END' | 'LIMIT_EXCEEDED' | 'INVALID_ENCODING' | 'NO_PROGRESS';

/** What is wrong, apart from where. */
export interface Fault {
  readonly code: ParseErrorCode;
  /** A sentence without its full stop. */
  readonly reason: string;
  readonly remedy?: string;
  readonly expected?: readonly string[];
  /** `expected` as the reason has it, where a long list of tags is cut short. */
  readonly shown?: readonly string[];
  /** `inContext` sets these three. The last is the other two in the words of a message. */
  readonly context?: readonly string[];
  readonly path?: readonly (string | number)[];
  readonly within?: string;
  /** The name of the limit that was exceeded. */
  readonly limit?: string;
  readonly issues?: readonly SchemaIssue[];
  readonly cause?: unknown;
}

/** One reason why a Standard Schema refused a value. */
export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export interface Place {
  readonly offset: number;
  readonly unit?: 'byte' | 'token';
  readonly line?: number;
  readonly column?: number;
  readonly excerpt?: string;
  /** Where a quote opened that is not closed. */
  readonly opening?: Place;
}

/** The input does not fit the format. */
export class ParseError extends ChunkwiseError {
  override name = 'ParseError';
  declare readonly code: ParseErrorCode;
  /** The number of bytes in the stream before the fault. For `parseTokens`, the number of tokens. */
  override readonly offset: number;
  /** From 1, for text. */
  readonly line: number | undefined;
  /** In characters from 1, for text. */
  readonly column: number | undefined;
  /** What would have been accepted there. */
  readonly expected: readonly string[];
  /** The labels of the parsers around the fault, outermost first. */
  readonly context: readonly string[];
  /** The fields and indexes around the fault, outermost first, such as `['points', 2, 'x']`. */
  readonly path: readonly (string | number)[];
  /** What the option `schema` found wrong, if it refused the value. */
  declare readonly issues?: readonly SchemaIssue[];
  /** For an error that goes to `onBadRecord` under `located`: all that was skipped, up to `maxRecordBytes`. */
  declare readonly record?: RecordSpan;
  readonly #fault: Fault;
  readonly #place: Place;

  /** @internal */
  constructor(fault: Fault, place: Place) {
    super(fault.code, messageOf(fault, place), fault);
    this.offset = place.offset;
    this.line = place.line;
    this.column = place.column;
    this.expected = fault.expected ?? [];
    this.context = fault.context ?? [];
    this.path = fault.path ?? [];
    if (fault.issues !== undefined) this.issues = fault.issues;
    this.#fault = fault;
    this.#place = place;
  }

  /** @internal What it was made from, for making it again with another place or in another thread. */
  get parts(): { fault: Fault; place: Place } {
    return { fault: this.#fault, place: this.#place };
  }
}

function messageOf(fault: Fault, place: Place): string {
  const { reason, remedy, within = '' } = fault;
  const opening = place.opening ? `. The quote opened at ${describePlace(place.opening)}` : '';
  const sentence = escapeControls(
    `${reason} at ${describePlace(place)}${within}${opening}${remedy ? `. ${remedy}` : ''}`,
  );
  return place.excerpt ? `${sentence}\n${place.excerpt}` : sentence;
}

function describePlace({ unit = 'byte', offset, line, column }: Place): string {
  return line === undefined ? `${unit} ${offset}` : `line ${line}, column ${column} (${unit} ${offset})`;
}

/** Keeps input from steering the terminal or forging a line of the log that it is shown in. */
export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escapeCharacter);
}

export function escapeCharacter(character: string): string {
  const named = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }[character];
  const digits = (character.codePointAt(0) as number).toString(16).padStart(2, '0');
  return named ?? (digits.length === 2 ? `\\x${digits}` : `\\u{${digits}}`);
}

/** `what` has outgrown the limit that the user sets with `name`. */
export function limitFault(what: string, name: string, limit: number): Fault {
  return { code: 'LIMIT_EXCEEDED', reason: `${what} exceeds ${name} (${limit})`, limit: name };
}

const MOST_ITEMS_SHOWN = 12;
const MOST_CHARACTERS_SHOWN = 240;

/** The start of a long list, and then how many others there are. */
export function shortened(items: readonly string[]): readonly string[] {
  let count = 1;
  let length = items[0]?.length;
  for (; count < Math.min(items.length, MOST_ITEMS_SHOWN - 1); count++) {
    length += items[count].length;
    if (length > MOST_CHARACTERS_SHOWN) break;
  }
  return items.length <= count + 1 ? items : [...items.slice(0, count), `${items.length - count} others`];
}

/** "Expected a, b or c", for input that is wrong or that `hasEnded`. */
export function expectationFault(expected: readonly string[], hasEnded: boolean): Fault {
  const shown = shortened(expected);
  const list = shown.length > 1 ? `${shown.slice(0, -1).join(', ')} or ${shown.at(-1)}` : shown[0];
  return hasEnded
    ? { code: 'UNEXPECTED_END', reason: `Expected ${list}, but the input ended`, expected }
    : { code: 'UNEXPECTED_INPUT', reason: `Expected ${list}`, expected };
}
