import { type CharacterSet, characterWidth, DECODE, INSIDE, OUTSIDE } from '../../grammar/character-set.ts';
import type { Delimiter, Leaf, Literal } from '../../grammar/node.ts';
import { agreesWith, isLowerCase } from '../interpreter/byte-leaves.ts';
import { runOut, type Writer } from './writer.ts';

const MOST_UNROLLED_BYTES = 16;
/** A run that only a few bytes can stop is quicker to search than to walk, once it is longer than a word or two. */
const MOST_SEARCHED_STOPS = 3;
const WALKED_BYTES = 14;

export function emitLeaf(writer: Writer, leaf: Leaf, fail: string): string {
  switch (leaf.kind) {
    case 'literal':
      emitLiteral(writer, leaf.detail, fail);
      return writer.constant(leaf.detail.value);
    case 'run':
      emitRun(writer, leaf.detail.set, leaf.detail.min, leaf.detail.max, fail);
      break;
    case 'until':
      emitUntil(writer, leaf.detail, fail);
      break;
    case 'skip':
      emitNeed(writer, String(leaf.detail), fail);
      writer.line(`position += ${leaf.detail};`);
      break;
    case 'rest':
      writer.line('if (!closed) break short; position = end;');
      break;
    case 'succeed':
      return writer.constant(leaf.detail);
    case 'fail':
      writer.line(`break ${fail};`);
      break;
    case 'end':
      writer.line(`if (position < end) break ${fail}; if (!closed) break short;`);
      break;
    case 'atEnd':
      writer.line('if (position === end && !closed) break short;');
      return writer.variable('position === end');
    default:
      writer.line('break undecided;');
      break;
  }
  return 'undefined';
}

/** Makes sure that `count` more bytes are at hand. */
export function emitNeed(writer: Writer, count: string, fail: string): void {
  writer.line(`if (${count} > end - position) {`);
  writer.line(`if (${count} > runtime.limit - position) break undecided; ${runOut(fail)} }`);
}

function emitLiteral(writer: Writer, literal: Literal, fail: string): void {
  const { length } = literal.bytes;
  if (length > MOST_UNROLLED_BYTES) {
    writer.line(
      `if (!${writer.constant(agreesWith)}(${writer.constant(literal)}, bytes, position, end)) break ${fail};`,
    );
    writer.line(`if (${length} > end - position) ${runOut(fail)}`);
    writer.line(`position += ${length};`);
    return;
  }
  for (const byte of literal.bytes) {
    writer.line(`if (position >= end) ${runOut(fail)}`);
    const folded = literal.ignoreCase && isLowerCase(byte) ? '(bytes[position++] | 32)' : 'bytes[position++]';
    writer.line(`if (${folded} !== ${byte}) break ${fail};`);
  }
}

function emitUntil(writer: Writer, delimiter: Delimiter, fail: string): void {
  emitSearch(writer, delimiter);
  writer.line(`if (position < 0) ${runOut(fail)}`);
}

/** Sets `position` to that of the delimiter, or makes it negative. */
function emitSearch(writer: Writer, delimiter: Delimiter): void {
  writer.useView();
  // A search of the whole view is quickest, but from inside a block it could run far past the end for each value.
  writer.line('if (end === bytes.length) {');
  writer.line(`position = view.indexOf(${writer.constant(delimiter.latin1)}, position - viewStart);`);
  writer.line('if (position >= 0) position += viewStart;');
  writer.line(`} else position = input.indexOf(${writer.constant(delimiter)}, position, end);`);
}

function emitRun(writer: Writer, set: CharacterSet, min: number, max: number, fail: string): void {
  if (set.table.includes(DECODE)) {
    emitDecodingRun(writer, set, min, max, fail);
    return;
  }
  const start = writer.variable('position');
  const stops = firstStops(set);
  if (max === Infinity && stops.length <= MOST_SEARCHED_STOPS) {
    const last = writer.variable(`Math.min(end, position + ${WALKED_BYTES})`);
    const goesOn = stops.map((byte) => ` && bytes[position] !== ${byte}`).join('');
    const found = stops.map((byte) => `input.find(${byte}, position)`);
    writer.line(`while (position < ${last}${goesOn}) position++;`);
    writer.line(
      `if (position === ${last} && position < end) position = Math.min(${['end', ...found].join(', ')});`,
    );
  } else {
    const last = max === Infinity ? 'end' : writer.variable(`Math.min(end, position + ${max})`);
    writer.line(`while (position < ${last} && ${membership(writer, set)}) position++;`);
  }
  writer.line(
    `if (position === end && !closed${max === Infinity ? '' : ` && position - ${start} < ${max}`}) break short;`,
  );
  if (min > 0) writer.line(`if (position - ${start} < ${min}) break ${fail};`);
}

/** The bytes outside the set, but no more of them than it takes to tell that there are too many to search for. */
function firstStops({ table }: CharacterSet): number[] {
  const stops: number[] = [];
  for (
    let byte = table.indexOf(OUTSIDE);
    byte >= 0 && stops.length <= MOST_SEARCHED_STOPS;
    byte = table.indexOf(OUTSIDE, byte + 1)
  )
    stops.push(byte);
  return stops;
}

/** One range of bytes takes a comparison; any other set, a look in its table. */
function membership(writer: Writer, { table }: CharacterSet): string {
  const first = table.indexOf(INSIDE);
  const last = table.lastIndexOf(INSIDE);
  if (first < 0 || table.subarray(first, last).includes(OUTSIDE))
    return `${writer.constant(table)}[bytes[position]] !== 0`;
  return `(bytes[position] - ${first}) >>> 0 <= ${last - first}`;
}

function emitDecodingRun(writer: Writer, set: CharacterSet, min: number, max: number, fail: string): void {
  const count = writer.variable('0');
  const width = writer.variable();
  writer.line(`for (; ${max === Infinity ? '' : `${count} < ${max}`}; ${count}++) {`);
  writer.line('if (position === end) { if (closed) break; break short; }');
  writer.line(`${width} = ${writer.constant(set.table)}[bytes[position]];`);
  writer.line(`if (${width} === ${INSIDE}) { position++; continue; }`);
  writer.line(`if (${width} === ${OUTSIDE}) break;`);
  writer.line(
    `${width} = ${writer.constant(characterWidth)}(${writer.constant(set)}, bytes, position, end, closed);`,
  );
  writer.line(`if (${width} < 0) break short; if (${width} === 0) break;`);
  writer.line(`position += ${width}; }`);
  if (min > 0) writer.line(`if (${count} < ${min}) break ${fail};`);
}
