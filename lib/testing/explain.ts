import { checkNoMore } from '../base/arguments.ts';
import { isBytes } from '../base/bytes.ts';
import { describe } from '../base/errors.ts';
import { checkOptions } from '../base/options.ts';
import { wholeCharactersEnd } from '../base/utf8.ts';
import { parse } from '../combinators/parse.ts';
import { nodeOf, Parser, type ParserLike } from '../combinators/parser.ts';
import { ByteRuntime } from '../engine/byte-runtime.ts';
import { ByteTape } from '../engine/byte-tape.ts';
import { hexOf, isText, showText } from '../engine/input/excerpt.ts';
import { type Chunk, checkChunk } from '../engine/input/intake.ts';
import type { Window } from '../engine/input/window.ts';
import { Interpreter } from '../engine/interpreter/interpreter.ts';
import { escapeControls, ParseError } from '../engine/parse-error.ts';
import { checkEncoding, openInput } from '../engine/scanners/open.ts';
import { type ParseOptions, parseRules } from '../engine/settings.ts';
import { withSourceWidths } from '../engine/source-widths.ts';
import { describeToken } from '../engine/token-tape.ts';
import { type Field, FieldRecorder } from './field-recorder.ts';

const MOST_HEX_BYTES = 8;
const MOST_TEXT_BYTES = 24;

/**
 * Shows how `parse` reads an input: a line for each field, with its offset, its bytes and its value. If the input does
 * not match, the lines go up to the failure, and the error's message follows. The layout is for people, and may change.
 *
 * @example
 * ```ts
 * import { p } from 'chunkwise';
 * import { explain } from 'chunkwise/testing';
 *
 * const packet = p.struct({ kind: p.u8, port: p.u16be });
 * console.log(explain(packet, Uint8Array.of(1, 0x1f, 0x90)));
 * // => 0  01     kind: 1
 * // => 1  1f 90  port: 8080
 * ```
 */
export function explain(parser: ParserLike, input: Chunk, options: ParseOptions = {}, ...extra: []): string {
  checkNoMore('explain', extra);
  const grammar = parser instanceof Parser ? parser : new Parser(nodeOf('explain', parser));
  checkOptions('explain', options, parseRules);
  checkEncoding('explain', grammar, options);
  const error = parseErrorOf(() => parse(grammar, input, options));

  const [window, settings] = openInput(grammar, options);
  window.intake.push(checkChunk(input));
  window.intake.isFinished = true;
  while (!window.ended && window.bytes.length <= settings.maxRecordBytes) window.advance();
  const failure = error && { position: error.offset - window.base, path: error.path };
  const recorder = new FieldRecorder(failure);
  const interpreter = new Interpreter(new ByteTape(new ByteRuntime(window, settings)), recorder);
  const limit = { start: 0, maxBytes: settings.maxRecordBytes, name: 'maxRecordBytes' };
  interpreter.begin(withSourceWidths(grammar.whole.node, window), limit, settings);
  parseErrorOf(() => interpreter.resume(window.bytes.length, window.ended));

  const lines = linesOf(recorder.fields(), window);
  return (error === undefined ? lines : [...lines, error.message]).join('\n');
}

function parseErrorOf(run: () => unknown): ParseError | undefined {
  try {
    run();
    return undefined;
  } catch (error) {
    if (error instanceof ParseError) return error;
    throw error;
  }
}

function linesOf(fields: readonly Field[], { bytes, base }: Window): string[] {
  const show = isText(bytes) ? showAsText : showAsHex;
  const rows: { offset: string; input: string; field: string }[] = [];
  const pending = fields.map((field) => ({ field, depth: 0 })).reverse();
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const { field, depth } = next;
    rows.push({
      offset: String(base + field.start),
      input: show(bytes.subarray(field.start, field.end)),
      field: '  '.repeat(depth) + escapeControls(describeField(field)),
    });
    for (const inner of field.fields.toReversed()) pending.push({ field: inner, depth: depth + 1 });
  }
  const offsetWidth = rows.reduce((width, row) => Math.max(width, row.offset.length), 0);
  const inputWidth = rows.reduce((width, row) => Math.max(width, row.input.length), 0);
  return rows.map(
    (row) => `${row.offset.padStart(offsetWidth)}  ${row.input.padEnd(inputWidth)}  ${row.field}`,
  );
}

function showAsHex(bytes: Uint8Array): string {
  return hexOf(bytes.subarray(0, MOST_HEX_BYTES)) + (bytes.length > MOST_HEX_BYTES ? ' …' : '');
}

function showAsText(bytes: Uint8Array): string {
  if (bytes.length <= MOST_TEXT_BYTES) return showText(bytes);
  return `${showText(bytes.subarray(0, wholeCharactersEnd(bytes, 0, MOST_TEXT_BYTES)))}…`;
}

function describeField({ key, label, isComplete, value, fields }: Field): string {
  const name = (typeof key === 'number' ? `[${key}]` : key) + (label === undefined ? '' : ` (${label})`);
  if (!isComplete) return `${name} (failed)`;
  // The lines below it show what an object holds.
  return fields.length > 0 && typeof value === 'object' ? name : `${name}: ${describeValue(value)}`;
}

function describeValue(value: unknown): string {
  if (isBytes(value)) return value.length === 1 ? '1 byte' : `${value.length} bytes`;
  if (Array.isArray(value))
    return `[${value.slice(0, 4).map(describe).join(', ')}${value.length > 4 ? ', …' : ''}]`;
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date';
  return typeof value === 'bigint' ? `${value}n` : describeToken(value);
}
