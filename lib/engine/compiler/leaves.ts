import { synchronous } from '../../base/synchronous.ts';
import { boundValue, type Scope } from '../../grammar/bindings.ts';
import { type CharacterSet, INSIDE, OUTSIDE } from '../../grammar/character-set.ts';
import type { Delimiter, Leaf, Literal, NodeOf } from '../../grammar/node.ts';
import { needsLatin1View } from '../input/search.ts';
import { lengthOfCharacters } from '../input/source-bytes.ts';
import { agreesWith, isLowerCase } from '../interpreter/byte-leaves.ts';
import { lacking } from './runtime.ts';
import { runEnd } from './spans.ts';
import { MOST_UNROLLED_BYTES } from './weights.ts';
import { type CodeWriter, runOut, takeResult } from './writer.ts';

export function emitLeaf(writer: CodeWriter, leaf: Leaf, fail: string): string {
  switch (leaf.kind) {
    case 'literal':
      return emitLiteral(writer, leaf.detail, fail);
    case 'run':
      emitRun(writer, leaf.detail, fail);
      break;
    case 'until':
      emitUntil(writer, leaf.detail, fail);
      break;
    case 'skip':
      emitNeed(writer, String(leaf.detail), fail);
      writer.line(`position += ${leaf.detail};`);
      break;
    case 'characters': {
      const length = emitLengthOfCharacters(writer, String(leaf.detail));
      emitNeed(writer, length, fail);
      writer.line(`position += ${length};`);
      break;
    }
    case 'rest':
      writer.line('if (!closed) break short; position = end;');
      break;
    case 'succeed':
      return writer.constant(leaf.detail);
    case 'earlier':
      return emitEarlier(writer, leaf.detail);
    case 'fail':
      writer.line(`break ${fail};`);
      break;
    case 'end':
      writer.line(`if (position < end) break ${fail}; if (!closed) break short;`);
      break;
    case 'atEnd':
      writer.line('if (position === end && !closed) break short;');
      return writer.variable('position === end');
    case 'token':
      writer.line('break undecided;');
      break;
    default:
      leaf satisfies never;
  }
  return 'undefined';
}

/** Makes sure that `count` more bytes are at hand. */
export function emitNeed(writer: CodeWriter, count: string, fail: string): void {
  writer.line(`if (${count} > end - position)`);
  takeResult(writer, `${writer.constant(lacking)}(runtime, position, ${count}, closed)`, fail);
}

export function emitLengthOfCharacters(writer: CodeWriter, count: string): string {
  return writer.variable(`${writer.constant(lengthOfCharacters)}(input, position, ${count}, end)`);
}

function emitLiteral(writer: CodeWriter, literal: Literal, fail: string): string {
  const { length } = literal.bytes;
  if (length > MOST_UNROLLED_BYTES) {
    writer.line(
      `if (!${writer.constant(agreesWith)}(${writer.constant(literal)}, bytes, position, end)) break ${fail};`,
    );
    writer.line(`if (${length} > end - position) ${runOut(fail)}`);
    writer.line(`position += ${length};`);
    return writer.constant(literal.value);
  }
  for (const byte of literal.bytes) {
    writer.line(`if (position >= end) ${runOut(fail)}`);
    const folded = literal.ignoreCase && isLowerCase(byte) ? '(bytes[position++] | 32)' : 'bytes[position++]';
    writer.line(`if (${folded} !== ${byte}) break ${fail};`);
  }
  return writer.constant(literal.value);
}

/** The value that the innermost `extend` with this scope has bound. */
export function emitHead(writer: CodeWriter, scope: Scope): string {
  return (
    writer.bindings.findLast((binding) => binding.scope === scope)?.variable ??
    writer.variable(`${writer.constant(boundValue)}(runtime.bindings, ${writer.constant(scope)})`)
  );
}

function emitEarlier(writer: CodeWriter, { scope, pick, field }: NodeOf<'earlier'>['detail']): string {
  const head = emitHead(writer, scope);
  const value = writer.variable(
    field === undefined ? `${writer.constant(pick)}(${head})` : `${head}[${writer.key(field)}]`,
  );
  writer.line(
    `if (typeof ${value} === "object") ${writer.constant(synchronous)}("earlier: the callback", ${value});`,
  );
  return value;
}

function emitUntil(writer: CodeWriter, delimiter: Delimiter, fail: string): void {
  writer.uses.searches++;
  writer.uses.latin1View ||= needsLatin1View(delimiter);
  const search = `view.indexOf(${writer.constant(delimiter.latin1)}, position - viewStart)`;
  writer.line(
    `if ((position = viewStart + ${search}) < viewStart) {\nposition = end; if (closed) break ${fail}; awaitedByte = ${delimiter.bytes.at(-1)}; break short; }`,
  );
}

function emitRun(writer: CodeWriter, run: NodeOf<'run'>['detail'], fail: string): void {
  const { set, min, max } = run;
  if (set.decodes && max === Infinity && min <= 1) {
    emitDecodingRun(writer, run, fail);
    return;
  }
  if (set.decodes || (set.stops !== undefined && max === Infinity)) {
    takeResult(
      writer,
      `${writer.constant(runEnd)}(${writer.constant(run)}, input, position, end, closed)`,
      fail,
    );
    return;
  }
  const start = writer.variable('position');
  const last = max === Infinity ? 'end' : writer.variable(`Math.min(end, position + ${max})`);
  writer.line(`while (position < ${last} && ${membership(writer, set)}) position++;`);
  writer.line(
    `if (position === end && !closed${max === Infinity ? '' : ` && position - ${start} < ${max}`}) break short;`,
  );
  if (min > 0) writer.line(`if (position - ${start} < ${min}) break ${fail};`);
}

/** Walks over ASCII here, and leaves the rest of the run to `runEnd` at the first byte that must be decoded. */
function emitDecodingRun(writer: CodeWriter, run: NodeOf<'run'>['detail'], fail: string): void {
  const start = writer.variable('position');
  const entry = `${writer.constant(run.set.table)}[bytes[position]]`;
  const rest = writer.constant({ set: run.set, min: 0, max: Infinity });
  writer.line(`while (position < end && ${entry} === ${INSIDE}) position++;`);
  writer.line(`if (position === end) { if (!closed) break short; } else if (${entry} !== ${OUTSIDE})`);
  takeResult(writer, `${writer.constant(runEnd)}(${rest}, input, position, end, closed)`, fail);
  if (run.min > 0) writer.line(`if (position === ${start}) break ${fail};`);
}

/** One range of bytes takes a comparison; any other set, a look in its table. */
function membership(writer: CodeWriter, { table }: CharacterSet): string {
  const first = table.indexOf(INSIDE);
  const last = table.lastIndexOf(INSIDE);
  if (first < 0 || table.subarray(first, last).includes(OUTSIDE))
    return `${writer.constant(table)}[bytes[position]] !== 0`;
  return `(bytes[position] - ${first}) >>> 0 <= ${last - first}`;
}
