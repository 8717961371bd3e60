// The source with which a compiled row finds its fields in a line. It returns from that code to give up.

import { EACH_BYTE, HIGH_BITS } from '../../base/words.ts';
import { findRemembered } from '../../engine/input/search.ts';
import { BYTE_READERS, type ReaderName } from './byte-readers.ts';
import type { Shape } from './compile.ts';
import { passFields, QUOTE_BLOCK_BYTES } from './pass-fields.ts';

const BLOCK_BYTES = 16;
const WORDS_OF_BLOCK = [0, 4, 8, 12];
/** Fewer fields are likely to end within the first block. */
const FEWEST_FIELDS_FOR_BLOCKS = 3;

/** How many bytes the source may look at after the end of its line. */
export function overreadBytes(passesFields: boolean): number {
  return passesFields ? Math.max(BLOCK_BYTES, QUOTE_BLOCK_BYTES) : 4;
}

/** What the source needs in scope, beside `input`, `fields`, `values`, `delimiter` and `quote`. */
export function lineHelpers(): Record<string, unknown> {
  // Read from the right place, this has a 1 for each byte of a block that lies within the line.
  const ones = new DataView(new Uint8Array(2 * BLOCK_BYTES).fill(1, 0, BLOCK_BYTES).buffer);
  return { findRemembered, passFields, ones, readers: BYTE_READERS };
}

/** `firstMarked(zeros)` without the call. */
const FIRST_MARKED_SOURCE = '((31 - Math.clz32(zeros & -zeros)) >> 3)';

/** Source that moves `position` to the next `stop`, or to `end` or beyond: `findByte` without the call. */
const FIND_BYTE_SOURCE = `for (pattern = Math.imul(stop, ${EACH_BYTE}); position < end; position += 4) {
  word = words.getInt32(position, true) ^ pattern;
  zeros = (word - ${EACH_BYTE}) & ~word & ${HIGH_BITS};
  if (zeros !== 0) { position += ${FIRST_MARKED_SOURCE}; break; }
}`;

/**
 * What is known of a line's text. It is ASCII in the view, and so is all the window if fields are left out; or the window's
 * `wide` text covers it; or nothing is known.
 */
export type LineText = 'plain' | 'wide' | 'unchecked';

/** Each place in the line is `lag` units earlier in the decoded text than in the window, up to the next field beyond ASCII. */
const WIDE_SOURCE = `const { text, table, start: wideStart } = input.wide;
let lag = position - table.at(position - wideStart), last = 0;`;

/** For each column of the row it defines `value0`, and so on. */
export function lineSource({ width, quote, columns, typed, readers }: Shape, text: LineText): string {
  const isPlain = text === 'plain';
  const mayPassQuotes = quote >= 0 && columns.length < width;
  const finding: string[] = [];
  // What may fail waits until the line is known to be good. A fault of its syntax comes first, and a type sees a field once.
  const decoding: string[] = [];
  const typing = columns.map((_, index) => (typed[index] ? typeSource(index, readers[index]) : ''));
  let passed = 0;
  for (const column of [...columns].sort((one, other) => one - other)) {
    const index = columns.indexOf(column);
    const isLast = column === width - 1;
    if (column > passed) finding.push(gapSource(column - passed, isPlain));
    if (text === 'unchecked' || typed[index]) finding.push(boundsSource(index, isLast, readers[index]));
    else finding.push(sliceSource(index, isLast, isPlain));
    if (text === 'unchecked') decoding.push(decodeSource(index, typed[index]));
    if (text === 'wide' && typed[index] && !isLast)
      finding.push('lag = position - table.at(position - wideStart);');
    passed = column + 1;
  }
  if (passed < width) finding.push(restSource(width - passed, isPlain));
  return `const { bytes, numbers: words, view, viewStart } = input, { end } = fields;
let position = fields.start, from = 0, stop = 0, pattern = 0, word = 0, zeros = 0, left = 0, found = 0, isEscaped = false;
const delimiters = Math.imul(delimiter, ${EACH_BYTE});
const hasQuotes = ${mayPassQuotes ? 'findRemembered(input, quote, position) < end' : 'false'};
fields.hasEscapes = false;
${[text === 'wide' ? WIDE_SOURCE : '', ...finding, ...decoding, ...typing].join('\n')}`;
}

/** Slices the next field from the view, or from the decoded text if it is not ASCII. */
function sliceSource(index: number, isLast: boolean, isPlain: boolean): string {
  const to = isLast || !isPlain ? 'Math.min(position, end)' : 'position';
  const fromView = `view.slice(from - viewStart, ${to} - viewStart)`;
  const slice = isPlain
    ? `let value${index} = ${fromView};`
    : `last = table.at(${to} - wideStart);
let value${index} = ${to} - last === lag ? ${fromView} : text.slice(from - lag, last);
lag = ${to} - last;`;
  return fieldSource(
    `${slice}\nif (isEscaped) value${index} = fields.unescape(value${index}, true);`,
    isLast,
  );
}

/** Keeps the bounds of the next field, or its value if `reader` takes it. */
function boundsSource(index: number, isLast: boolean, reader: ReaderName | undefined): string {
  const keep = `start${index} = from; end${index} = Math.min(position, end);
if (isEscaped) fields.hasEscapes = true;`;
  const read = `from = readers.${reader}.read(words, position, end);
if (${isLast ? 'from === end' : 'from >= 0 && bytes[from] === delimiter'}) {
value${index} = readers.${reader}.value;
position = from + 1;
} else`;
  return `let start${index} = 0, end${index} = 0, value${index};
${reader ? read : ''} {
${fieldSource(keep, isLast)}
}`;
}

/** Makes the text of a field whose bounds are kept. For a type, it only checks that. */
function decodeSource(index: number, isTyped: boolean): string {
  return isTyped
    ? `if (value${index} === undefined) input.checkText(start${index}, end${index});`
    : `value${index} = fields.hasEscapes ? fields.value(start${index}, end${index}) : input.text(start${index}, end${index});`;
}

/** Asks the type of a field whose bounds are kept, unless `reader` has taken it. That has yet to try a quoted one. */
function typeSource(index: number, reader: ReaderName | undefined): string {
  const ask = (method: string) => `values.${method}(start${index}, end${index}, ${index})`;
  const value = reader ? `bytes[end${index}] === quote ? ${ask('value')} : ${ask('fromText')}` : ask('value');
  return `value${index} ??= ${value};`;
}

/** Finds the next field, runs `keep` with it from `from` to `position`, and passes its delimiter. */
function fieldSource(keep: string, isLast: boolean): string {
  const pass = isLast
    ? 'if (stop === quote ? position + 1 !== end : position < end) return;'
    : `if (stop === quote && position < end && bytes[++position] !== delimiter) return;
if (position++ >= end) return;`;
  return `stop = delimiter;
if (bytes[position] === quote) { stop = quote; position++; }
from = position;
for (isEscaped = false; ; position += 2, isEscaped = true) {
${FIND_BYTE_SOURCE}
if (stop !== quote || position >= end || bytes[position + 1] !== quote) break;
}
${keep}
${pass}`;
}

/** Passes `count` fields that are not the last. Without quotes it counts delimiters, which needs no branch for each. */
function gapSource(count: number, isPlain: boolean): string {
  const blocks = `for (; position < end; position = position + ${BLOCK_BYTES} | 0, left = left - found | 0) {
  if ((found = ${blockCountSource(isPlain)}) >= left) break;
}`;
  return `if (hasQuotes) position = passFields(words, position, end, ${count}, delimiter, quote);
else {
left = ${count};
${count < FEWEST_FIELDS_FOR_BLOCKS ? '' : blocks}
for (; ; position = position + 4 | 0, left = left - found | 0) {
  if (position >= end) return;
  zeros = ${othersSource(0, isPlain)} ^ ${EACH_BYTE};
  if ((found = ${sumSource(['zeros'])}) >= left) break;
}
while (--left > 0) zeros &= zeros - 1;
position += ${FIRST_MARKED_SOURCE} + 1;
}
if (position > end) return;`;
}

/** Gives up unless the rest of the line is `count` fields. */
function restSource(count: number, isPlain: boolean): string {
  const inLine = (offset: number) =>
    `(~${othersSource(offset, isPlain)} & ones.getInt32(from + ${offset} | 0, true))`;
  return `if (hasQuotes) {
if (passFields(words, position, end, ${count}, delimiter, quote) !== end + 1) return;
} else {
for (left = ${count - 1}; position < end - ${BLOCK_BYTES}; position = position + ${BLOCK_BYTES} | 0)
  left = left - ${blockCountSource(isPlain)} | 0;
from = position + ${BLOCK_BYTES} - end;
if (left !== ${sumSource(WORDS_OF_BLOCK.map(inLine))}) return;
}`;
}

/** The number of delimiters in the block at `position`. */
function blockCountSource(isAscii: boolean): string {
  return `(${BLOCK_BYTES} - ${sumSource(WORDS_OF_BLOCK.map((offset) => othersSource(offset, isAscii)))})`;
}

/** A word with a 0 for each delimiter among the four bytes at `offset` from `position`, and a 1 for each other byte. */
function othersSource(offset: number, isAscii: boolean): string {
  const differences = `words.getInt32(position + ${offset} | 0, true) ^ delimiters`;
  // The addition carries into the high bit of each byte that is not 0. A byte beyond ASCII would carry into the next.
  const marks = isAscii
    ? `(${differences}) + ${~HIGH_BITS}`
    : `((word = ${differences}) & ${~HIGH_BITS}) + ${~HIGH_BITS} | word`;
  return `((${marks}) >> 7 & ${EACH_BYTE})`;
}

/** The sum of all the bytes of these words. */
function sumSource(words: readonly string[]): string {
  return `(Math.imul(${words.join(' + ')}, ${EACH_BYTE}) >> 24)`;
}
