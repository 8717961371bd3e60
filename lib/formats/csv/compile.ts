// Straight-line code for the rows of one shape. A loop would find, slice and store every column from one place,
// where neither V8 nor the processor can learn what each column is like. Like the engine's compiled code, it takes
// only the usual case, here an ASCII line of the right width, and leaves the rest and every error of syntax to `Fields`.
// Names, the delimiter and the quote reach it only as data.

import { interned } from '../../base/records.ts';
import { EACH_BYTE, HIGH_BITS } from '../../base/words.ts';
import { generate } from '../../engine/compiler/generate.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Fields, Values } from './fields.ts';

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
  /** The columns of the file that a row has, in its order. Absent if it has all. */
  readonly selected?: readonly number[];
  /** For each column of a row, whether it has a type. */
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
  /** The row from `fields.start` to the line end at `fields.end`, or undefined. The window's view must be plain. */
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
    kept.get(key) ?? generate<CompiledRows>(sourceOf(shape), [shape.delimiter, shape.quote, names]);
  if (compiled === undefined) return undefined;
  kept.delete(key);
  kept.set(key, compiled);
  if (kept.size > MOST_KEPT_SHAPES) kept.delete(kept.keys().next().value as string);
  return compiled;
}

function sourceOf({ selected, typed, names }: Shape): string {
  const each = (write: (column: number) => string, separator = '\n') =>
    typed.map((_, column) => write(column)).join(separator);
  const row = (write: (column: number) => string) =>
    names ? `new Row(${each(write, ', ')})` : `[${each(write, ', ')}]`;
  const rowClass = `${each((column) => `const name${column} = names[${column}];`)}
function Row(${each((column) => `value${column}`, ', ')}) {
${each((column) => `this[name${column}] = value${column};`)}
}
Row.prototype = Object.prototype;`;
  // Types wait until the whole line is known to be good, so that they see each field once.
  const value = (column: number) =>
    typed[column] ? `values.value(start${column}, end${column}, ${column})` : `text${column}`;
  const reader = `(input, fields, values) => {
const { bytes, numbers: words, view, viewStart } = input, { end } = fields;
let position = fields.start, from = 0, stop = 0, pattern = 0, word = 0, zeros = 0, isEscaped = false;
fields.hasEscapes = false;
${each((column) => fieldSource(column, column === typed.length - 1, typed[column]))}
return ${row(value)};
}`;
  const field = (column: number) => selected?.[column] ?? column;

  // Functions with the same source would share what V8 learns of their constants, so each has a serial number.
  return `"use strict"; // ${serial++}
const [delimiter, quote, names] = constants;
${names ? rowClass : ''}
return {
build: (fields, values) => ${row((column) => `fields.valueAt(${field(column)}, values, ${column})`)},
buildPlain: (input, { start, bounds }) => ${row((column) => `input.text(start + bounds[${2 * field(column)}], start + bounds[${2 * field(column) + 1}])`)},
builtBytes: 0,
readLine: ${selected || typed.length > MOST_SEARCHED_COLUMNS ? 'undefined' : reader},
};`;
}

/** Finds the next field and passes its delimiter. It keeps the bounds of a typed field, and the text of any other. */
function fieldSource(column: number, isLast: boolean, isTyped: boolean): string {
  const keep = isTyped
    ? `const start${column} = from, end${column} = Math.min(position, end);
if (isEscaped) fields.hasEscapes = true;`
    : `let text${column} = view.slice(from - viewStart, ${isLast ? 'Math.min(position, end)' : 'position'} - viewStart);
if (isEscaped) text${column} = fields.unescape(text${column}, true);`;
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
