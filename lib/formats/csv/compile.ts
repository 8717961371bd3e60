// Straight-line code for the rows of one shape. A loop would find, slice and store every column from one place,
// where neither V8 nor the processor can learn what each column is like. Like the engine's compiled code, it takes
// only the usual case, here a line of the right width, and leaves the rest and every error of syntax to `Fields`.
// Names, the delimiter and the quote reach it only as data.

import { interned } from '../../base/records.ts';
import { EACH_BYTE, HIGH_BITS } from '../../base/words.ts';
import { generate } from '../../engine/compiler/generate.ts';
import { findRemembered } from '../../engine/input/search.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Fields, Values } from './fields.ts';
import { passBareFields, passFields } from './pass-fields.ts';

/** V8 keeps no more properties than this within an object. */
const MOST_COLUMNS = 240;
/** For more, optimizing a search for each column takes longer than it is likely to save. */
const MOST_SEARCHED_COLUMNS = 32;
const MOST_KEPT_SHAPES = 16;

/** Source that moves `position` to the next `stop`, or to `end` or beyond: `findByte` without the call. */
const FIND_BYTE_SOURCE = `for (pattern = Math.imul(stop, ${EACH_BYTE}); position < end; position += 4) {
  word = words.getInt32(position, true) ^ pattern;
  zeros = (word - ${EACH_BYTE}) & ~word & ${HIGH_BITS};
  if (zeros !== 0) { position += (31 - Math.clz32(zeros & -zeros)) >> 3; break; }
}`;

export interface Shape {
  readonly delimiter: number;
  readonly quote: number;
  /** How many fields a line has. */
  readonly width: number;
  readonly isSelection: boolean;
  /** The columns of the file that a row has, in the order of the row. */
  readonly columns: readonly number[];
  /** For each of those, whether it has a type. */
  readonly typed: readonly boolean[];
  /** Absent where rows are arrays. */
  readonly names?: readonly string[];
}

export interface CompiledRows {
  /** The row that `fields` has read. */
  readonly build: (fields: Fields, values: Values) => unknown;
  /** The same, quicker, where no field has a type or an escape. */
  readonly buildPlain: (input: Window, fields: Fields) => unknown;
  /** How much input these two have had. It says when `readLine` starts to pay, and changes no result. */
  builtBytes: number;
  /** The row from `fields.start` to the line end at `fields.end`, or undefined. A whole row needs a plain view. */
  readonly readLine?: (input: Window, fields: Fields, values: Values) => unknown;
}

/** Files of one shape share code that is already optimized. The least recently used comes first. */
const kept = /* @__PURE__ */ new Map<string, CompiledRows>();
let serial = 0;

/** Undefined if the shape does not suit, or code generation is forbidden. */
export function compileRows(shape: Shape): CompiledRows | undefined {
  if (shape.typed.length > MOST_COLUMNS || shape.names?.includes('__proto__')) return undefined;
  const key = JSON.stringify(shape);
  // V8 specializes a store only for a name that is interned.
  const names = shape.names?.map(interned);
  const compiled =
    kept.get(key) ?? generate<CompiledRows>(sourceOf(shape), [shape.delimiter, shape.quote, names, findRemembered, passFields, passBareFields]);
  if (compiled === undefined) return undefined;
  kept.delete(key);
  kept.set(key, compiled);
  if (kept.size > MOST_KEPT_SHAPES) kept.delete(kept.keys().next().value as string);
  return compiled;
}

function sourceOf(shape: Shape): string {
  const { columns, typed, names, isSelection } = shape;
  const each = (write: (index: number) => string, separator = '\n') =>
    columns.map((_, index) => write(index)).join(separator);
  const row = (write: (index: number) => string) =>
    names ? `new Row(${each(write, ', ')})` : `[${each(write, ', ')}]`;
  const rowClass = `${each((index) => `const name${index} = names[${index}];`)}
function Row(${each((index) => `value${index}`, ', ')}) {
${each((index) => `this[name${index}] = value${index};`)}
}
Row.prototype = Object.prototype;`;
  // Types wait until the whole line is known to be good, so that they see each field once.
  const value = (index: number) =>
    typed[index] ? `values.value(start${index}, end${index}, ${index})` : `text${index}`;
  const reader = `(input, fields, values) => {
const { bytes, numbers: words, view, viewStart } = input, { end } = fields;
let position = fields.start, from = 0, stop = 0, pattern = 0, word = 0, zeros = 0, isEscaped = false;
fields.hasEscapes = false;
${isSelection ? selectionSource(shape) : wholeLineSource(shape)}
return ${row(value)};
}`;
  const plainText = (index: number) =>
    `input.text(start + bounds[${2 * columns[index]}], start + bounds[${2 * columns[index] + 1}])`;

  // Functions with the same source would share what V8 learns of their constants, so each has a serial number.
  return `"use strict"; // ${serial++}
const [delimiter, quote, names, findRemembered, passFields, passBareFields] = constants;
${names ? rowClass : ''}
return {
build: (fields, values) => ${row((index) => `fields.valueAt(${columns[index]}, values, ${index})`)},
buildPlain: (input, { start, bounds }) => ${row(plainText)},
builtBytes: 0,
readLine: ${columns.length > MOST_SEARCHED_COLUMNS ? 'undefined' : reader},
};`;
}

/** Finds every field. It keeps the bounds of a typed field, and the text of any other. */
function wholeLineSource({ width, typed }: Shape): string {
  const sources = typed.map((isTyped, column) => {
    const isLast = column === width - 1;
    const text = `let text${column} = view.slice(from - viewStart, ${isLast ? 'Math.min(position, end)' : 'position'} - viewStart);
if (isEscaped) text${column} = fields.unescape(text${column}, true);`;
    return fieldSource(isTyped ? boundsSource(column) : text, isLast);
  });
  return sources.join('\n');
}

/** Finds the selected fields and passes the others. Their text may be invalid, so it waits until the line is good. */
function selectionSource({ width, quote, columns, typed }: Shape): string {
  const pass = (count: number) =>
    `hasQuotes ? passFields(words, position, end, ${count}, delimiter, quote) : passBareFields(words, position, end, ${count}, delimiter)`;
  const finding = [`const hasQuotes = ${quote < 0 ? 'false' : 'findRemembered(input, quote, position) < end'};`];
  const decoding: string[] = [];
  let passed = 0;
  for (const column of [...columns].sort((one, other) => one - other)) {
    const index = columns.indexOf(column);
    if (column > passed) finding.push(`if ((position = ${pass(column - passed)}) > end) return;`);
    finding.push(fieldSource(boundsSource(index), column === width - 1));
    const bounds = `start${index}, end${index}`;
    decoding.push(typed[index] ? `input.checkText(${bounds});` : `const text${index} = fields.value(${bounds});`);
    passed = column + 1;
  }
  if (passed < width) finding.push(`if ((${pass(width - passed)}) !== end + 1) return;`);
  return [...finding, ...decoding].join('\n');
}

function boundsSource(index: number): string {
  return `const start${index} = from, end${index} = Math.min(position, end);
if (isEscaped) fields.hasEscapes = true;`;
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
