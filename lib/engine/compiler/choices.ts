// The nodes that take one of several ways: `alt` and `dispatch`.

import { createNode, type Node, type NodeOf } from '../../grammar/node.ts';
import { shareStarts } from '../../grammar/shared-starts.ts';
import { jumpsOf } from './jumps.ts';
import { isWide, runsOf } from './weights.ts';
import { block, type CodeWriter, countRescans, emitCall, type Wanted } from './writer.ts';

/** With fewer options or cases, trying each in turn is as fast as a table. */
const FEWEST_OPTIONS_FOR_TABLE = 3;
const MOST_COMPARED_TAGS = 24;

/** Jumps to the first option that can start with the next byte, and falls through the later ones. */
export function emitChoice(writer: CodeWriter, node: NodeOf<'alt'>, fail: string, wanted: Wanted): string {
  const alt = shareStarts(node);
  const scope = alt.detail;
  const options = isWide(node, wanted) ? groupOptions(alt, wanted) : alt.children;
  if (scope !== undefined) writer.bindings.push({ scope, variable: writer.variable('[]') });
  const start = writer.variable('position');
  const result = writer.variable();
  const chosen = writer.label();
  const jumps = options.length >= FEWEST_OPTIONS_FOR_TABLE;
  writer.line(jumps ? `${chosen}: switch (${emitFirstOption(writer, options)}) {` : `${chosen}: {`);
  for (const [index, option] of options.entries()) {
    if (jumps) writer.line(`case ${index}:`);
    block(writer, (missed) =>
      writer.line(`${result} = ${writer.emit(option, missed, wanted)}; break ${chosen};`),
    );
    if (index === options.length - 1) break;
    countRescans(writer, option, start);
    writer.line(`position = ${start};`);
  }
  writer.line(`${jumps ? 'default: ' : ''}break ${fail}; }`);
  if (scope !== undefined) writer.bindings.pop();
  return result;
}

/** A few options that mean the same as all those of `alt`. */
function groupOptions(alt: NodeOf<'alt'>, wanted: Wanted): Node[] {
  return runsOf(alt, { start: 0, end: alt.children.length }, wanted).map(({ start, end }) => {
    if (end - start === 1) return alt.children[start];
    const group = createNode('alt', undefined, alt.children.slice(start, end));
    // What its options have in common is shared already, in the scope of the whole.
    group.sharing = group;
    return group;
  });
}

function emitFirstOption(writer: CodeWriter, options: readonly Node[]): string {
  const { firstOption, rescansBefore, needsDepth } = jumpsOf(options);
  const index = writer.variable(
    `position < end${needsDepth ? ' && depth > 0' : ''} ? ${writer.constant(firstOption)}[bytes[position]] : 0`,
  );
  if (rescansBefore[options.length] > 0)
    writer.line(
      `if ((runtime.rescansLeft -= ${writer.constant(rescansBefore)}[${index}]) < 0) break undecided;`,
    );
  return index;
}

export function emitDispatch(
  writer: CodeWriter,
  node: NodeOf<'dispatch'>,
  fail: string,
  wanted: Wanted,
): string {
  const { otherwise } = node.detail;
  const index = emitCaseIndex(writer, node, writer.emit(node.children[0], fail, true));
  if (isWide(node, wanted)) {
    writer.line(
      `if (${index} === 0) ${otherwise === undefined ? `break ${fail}` : `${index} = ${otherwise}`};`,
    );
    return emitCall(writer, `${writer.tableFor(node.children.slice(1), wanted)}[${index} - 1](runtime`, fail);
  }
  const result = writer.variable();
  writer.line(`switch (${index}) {`);
  for (let child = 1; child < node.children.length; child++) {
    writer.line(child === otherwise ? 'default:' : `case ${child}:`);
    writer.line(`${result} = ${writer.emit(node.children[child], fail, wanted)}; break;`);
  }
  writer.line(otherwise === undefined ? `default: break ${fail}; }` : '}');
  return result;
}

/** The index of the child that is listed for `tag`, or 0. */
function emitCaseIndex(writer: CodeWriter, node: NodeOf<'dispatch'>, tag: string): string {
  const { cases } = node.detail;
  if (node.children.length > MOST_COMPARED_TAGS || cases.has(Number.NaN)) {
    // Most tags are bytes, and an array is several times as quick as a Map.
    const byByte = Int32Array.from({ length: 256 }, (_, byte) => cases.get(byte) ?? 0);
    return writer.variable(
      `typeof ${tag} === "number" && (${tag} & 255) === ${tag} ? ${writer.constant(byByte)}[${tag}] : ${writer.constant(cases)}.get(${tag}) ?? 0`,
    );
  }
  // Comparing a number with a string is slow, so each type of tag is sorted out by a switch of its own.
  const index = writer.variable('0');
  for (const type of new Set([...cases.keys()].map((value) => typeof value))) {
    writer.line(`if (typeof ${tag} === "${type}") switch (${tag}) {`);
    for (const [value, child] of cases) {
      if (typeof value !== type) continue;
      writer.line(`case ${type === 'number' ? value : writer.constant(value)}: ${index} = ${child}; break;`);
    }
    writer.line('}');
  }
  return index;
}
