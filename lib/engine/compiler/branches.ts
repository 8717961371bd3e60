import { synchronous } from '../../base/synchronous.ts';
import { firstBytes } from '../../grammar/analysis.ts';
import { keysOf } from '../../grammar/fields.ts';
import { type Branch, type Node, type NodeOf, toText } from '../../grammar/node.ts';
import { shareStarts } from '../../grammar/shared-starts.ts';
import { CountedText } from './counted-text.ts';
import { emitNeed } from './leaves.ts';
import { emitSequence, fieldsOf } from './records.ts';
import { runShared } from './runtime.ts';
import { block, CONFINE_VIEW, type CodeWriter, countRescans, type EmitResult, emitCall } from './writer.ts';

/** With fewer options or cases, trying each in turn is as fast as a table. */
const FEWEST_OPTIONS_FOR_TABLE = 3;
const MOST_COMPARED_TAGS = 24;
/** A tail of `extend` is written inline, to merge in each of its branches, if it is no larger or higher than this. */
const LARGEST_INLINE_TAIL = 1000;
const HIGHEST_INLINE_TAIL = 40;

export function emitBranch(
  writer: CodeWriter,
  node: Branch,
  fail: string,
  wanted: boolean,
  emitResult: EmitResult = (child, missed) => writer.emit(child, missed, wanted),
): string {
  const [inner] = node.children;
  switch (node.kind) {
    case 'seq':
      return emitSequence(writer, node, fail, wanted, emitResult);
    case 'alt':
      return emitChoice(writer, node, fail, emitResult);
    case 'repeat':
      return emitRepetition(writer, node, fail, wanted);
    case 'dispatch':
      return emitDispatch(writer, node, fail, emitResult);
    case 'capture':
      return emitCapture(writer, node, fail);
    case 'sized':
      return emitSized(writer, node, fail, emitResult);
    case 'bounded':
      return emitBounded(writer, node, fail, emitResult);
    case 'extend':
      return emitExtension(writer, node, fail);
    case 'lazy':
      return emitCall(writer, `${writer.functionFor(node.detail())}(runtime`, fail);
    case 'shared':
      return emitCall(
        writer,
        `${writer.constant(runShared)}(${writer.constant(node.detail)}, ${writer.functionFor(inner)}, runtime`,
        fail,
      );
    case 'chain':
      return emitCall(
        writer,
        `runtime.call(${writer.constant(node.detail)}(${writer.emit(inner, fail, true)})`,
        fail,
      );
    case 'label':
      return emitResult(inner, fail);
    case 'cut':
      return emitResult(inner, 'undecided');
    case 'map':
      return writer.variable(`${writer.constant(node.detail)}(${writer.emit(inner, fail, true)})`);
    case 'filter': {
      const value = writer.emit(inner, fail, true);
      const verdict = writer.variable(`${writer.constant(node.detail.test)}(${value})`);
      writer.line(
        `if (${verdict} !== true && !${writer.constant(synchronous)}("filter: the test", ${verdict})) break ${fail};`,
      );
      return value;
    }
    case 'lookahead':
    case 'not':
      return emitLookahead(writer, node, fail, wanted);
  }
}

function emitLookahead(
  writer: CodeWriter,
  node: NodeOf<'lookahead'> | NodeOf<'not'>,
  fail: string,
  wanted: boolean,
): string {
  const isNot = node.kind === 'not';
  const start = writer.variable('position');
  let value = '';
  block(writer, (passed) => {
    block(writer, (missed) => {
      value = writer.emit(node.children[0], missed, wanted && !isNot);
      countRescans(writer, node, start);
      writer.line(`break ${isNot ? fail : passed};`);
    });
    countRescans(writer, node, start);
    if (!isNot) writer.line(`break ${fail};`);
  });
  writer.line(`position = ${start};`);
  return isNot ? 'undefined' : value;
}

/** Where the options of the tail have different fields, each builds the whole object, so that all its keys are known. */
function emitExtension(writer: CodeWriter, node: NodeOf<'extend'>, fail: string): string {
  const [head, tail] = node.children;
  const variable = writer.emit(head, fail, true);
  const isInline = tail.size <= LARGEST_INLINE_TAIL && tail.height <= HIGHEST_INLINE_TAIL;
  const emitMerged: EmitResult = (part, missed) => {
    if (isInline && passesValueOn(part) && keysOf(part) === undefined)
      return emitBranch(writer, part, missed, true, emitMerged);
    const value = writer.emit(part, missed, true);
    const fields = [
      ...fieldsOf(writer, head, variable, node.detail.derived),
      ...fieldsOf(writer, part, value),
    ];
    // Node 20 clones for a spread that comes first, and then takes a microsecond to add fields to the clone.
    if (keysOf(head) === undefined) fields.unshift('__proto__: Object.prototype');
    return writer.variable(`{ ${fields.join(', ')} }`);
  };
  writer.bindings.push({ scope: node.detail, variable });
  const value = emitMerged(tail, fail);
  writer.bindings.pop();
  return value;
}

/** Whether the node's value is that of a child, which `emitBranch` leaves to `emitResult`. */
function passesValueOn(node: Node): node is Branch {
  if (node.kind === 'seq') return node.detail.pick !== undefined;
  return ['alt', 'dispatch', 'sized', 'bounded', 'label', 'cut'].includes(node.kind);
}

/** Jumps to the first option that can start with the next byte, and falls through the later ones. */
function emitChoice(writer: CodeWriter, node: NodeOf<'alt'>, fail: string, emitResult: EmitResult): string {
  const { detail: scope, children: options } = shareStarts(node);
  if (scope !== undefined) writer.bindings.push({ scope, variable: writer.variable('[]') });
  const start = writer.variable('position');
  const result = writer.variable();
  const chosen = writer.label();
  const jumps = options.length >= FEWEST_OPTIONS_FOR_TABLE;
  if (jumps) {
    const starts = node.children.map(firstBytes);
    const table = new Uint32Array(256).map((_, byte) => {
      const index = starts.findIndex((first) => first?.[byte] !== 0);
      return index < 0 ? options.length : index;
    });
    writer.line(`${chosen}: switch (position < end ? ${writer.constant(table)}[bytes[position]] : 0) {`);
  } else {
    writer.line(`${chosen}: {`);
  }
  for (const [index, option] of options.entries()) {
    if (jumps) writer.line(`case ${index}:`);
    block(writer, (missed) => writer.line(`${result} = ${emitResult(option, missed)}; break ${chosen};`));
    if (index === options.length - 1) break;
    countRescans(writer, option, start);
    writer.line(`position = ${start};`);
  }
  writer.line(`${jumps ? 'default: ' : ''}break ${fail}; }`);
  if (scope !== undefined) writer.bindings.pop();
  return result;
}

function emitRepetition(writer: CodeWriter, node: NodeOf<'repeat'>, fail: string, wanted: boolean): string {
  const { separator, terminator, fold } = node.detail;
  const declared = node.detail.count && writer.emit(node.detail.count, fail, true);
  if (declared !== undefined) {
    writer.line(`if (${declared} > runtime.limit - position) break undecided;`);
    if (!fold) writer.line(`if (${declared} > runtime.itemsLeft) break undecided;`);
  }
  const min = declared ?? node.detail.min;
  const max = declared ?? node.detail.max;
  const result = writer.variable(fold ? `${writer.constant(fold.initial)}()` : wanted ? '[]' : 'undefined');
  const count = writer.variable('0');
  const loop = writer.label();
  writer.line(`${loop}: while (${max === Infinity ? 'true' : `${count} < ${max}`}) {`);
  const mark = writer.variable('position');
  if (terminator !== undefined) {
    block(writer, (missed) => {
      writer.emit(terminator, missed, false);
      writer.line(`break ${loop};`);
    });
    countRescans(writer, node, mark);
    writer.line(`position = ${mark};`);
  }
  block(writer, (missed) => {
    if (separator !== undefined) {
      writer.line(`if (${count} > 0) {`);
      writer.emit(separator, missed, false);
      writer.line('}');
    }
    const item = writer.emit(node.children[0], missed, wanted || fold !== undefined);
    writer.line(`if (position === ${mark}${separator ? ` && ${count} > 0` : ''}) break undecided;`);
    if (fold) writer.line(`${result} = ${writer.constant(fold.step)}(${result}, ${item});`);
    else
      writer.line(
        `if (--runtime.itemsLeft < 0) break undecided;${wanted ? ` ${result}.push(${item});` : ''}`,
      );
    writer.line(`${count}++; continue ${loop};`);
  });
  countRescans(writer, node, mark);
  writer.line(`if (${terminator ? 'true' : `${count} < ${min}`}) break ${fail};`);
  writer.line(`position = ${mark}; break; }`);
  return result;
}

function emitDispatch(
  writer: CodeWriter,
  node: NodeOf<'dispatch'>,
  fail: string,
  emitResult: EmitResult,
): string {
  const { cases, otherwise } = node.detail;
  const tag = writer.emit(node.children[0], fail, true);
  const result = writer.variable();
  const looksUp = node.children.length > MOST_COMPARED_TAGS || cases.has(Number.NaN);
  // Comparing a number with a string is slow, so each type of tag is sorted out by a switch of its own.
  const index = writer.variable(looksUp ? `${writer.constant(cases)}.get(${tag})` : '0');
  for (const type of looksUp ? [] : new Set([...cases.keys()].map((value) => typeof value))) {
    writer.line(`if (typeof ${tag} === "${type}") switch (${tag}) {`);
    for (const [value, child] of cases) {
      if (typeof value !== type) continue;
      writer.line(`case ${type === 'number' ? value : writer.constant(value)}: ${index} = ${child}; break;`);
    }
    writer.line('}');
  }
  writer.line(`switch (${index}) {`);
  for (let child = 1; child < node.children.length; child++) {
    writer.line(child === otherwise ? 'default:' : `case ${child}:`);
    writer.line(`${result} = ${emitResult(node.children[child], fail)}; break;`);
  }
  writer.line(otherwise === undefined ? `default: break ${fail}; }` : '}');
  return result;
}

/** A capture runs even if its value is dropped: invalid text is an error on both engines or on neither. */
function emitCapture(writer: CodeWriter, node: NodeOf<'capture'>, fail: string): string {
  const { convert, usesInner } = node.detail;
  const [child] = node.children;
  const start = writer.variable('position');
  const inner = writer.emit(child, fail, usesInner);
  if (convert === toText && (child.kind === 'rest' || child.kind === 'skip'))
    return writer.variable(`${writer.constant(new CountedText())}.read(input, ${start}, position)`);
  if (convert === toText) {
    writer.uses.text = true;
    return writer.variable(
      `isPlain ? view.slice(${start} - viewStart, position - viewStart) : input.text(${start}, position)`,
    );
  }
  return writer.variable(
    `${writer.constant(convert)}(input, ${start}, position${usesInner ? `, ${inner}` : ''})`,
  );
}

function emitSized(writer: CodeWriter, node: NodeOf<'sized'>, fail: string, emitResult: EmitResult): string {
  const length = writer.emit(node.children[0], fail, true);
  emitNeed(writer, length, fail);
  const confinement = `end = (position + ${length}) | 0; closed = true;`;
  return confined(writer, ['end', 'closed'], confinement, fail, (missed) =>
    emitResult(node.children[1], missed),
  );
}

/** Hides what lies beyond the limit. Whatever needs that comes up short, and the interpreter then decides. */
function emitBounded(
  writer: CodeWriter,
  node: NodeOf<'bounded'>,
  fail: string,
  emitResult: EmitResult,
): string {
  const { maxBytes } = node.detail;
  const confinement = [
    `if (${maxBytes} < runtime.limit - position) runtime.limit = position + ${maxBytes};`,
    'if (end > runtime.limit) { end = runtime.limit; closed = false; }',
  ].join('\n');
  return confined(writer, ['end', 'closed', 'runtime.limit'], confinement, fail, (missed) =>
    emitResult(node.children[0], missed),
  );
}

/** Writes `confinement`, which changes `variables`, and restores them whether the content matches or not. */
function confined(
  writer: CodeWriter,
  variables: string[],
  confinement: string,
  fail: string,
  content: (missed: string) => string,
): string {
  let restore = variables.map((variable) => `${variable} = ${writer.variable(variable)};`).join(' ');
  writer.line(confinement);
  const confineView = writer.reserveLine();
  const { searches } = writer.uses;
  let value = '';
  block(writer, (matched) => {
    block(writer, (missed) => {
      value = content(missed);
      if (writer.uses.searches > searches) {
        const outerView = writer.variable();
        confineView(`${outerView} = view; ${CONFINE_VIEW}`);
        restore += ` view = ${outerView};`;
      }
      writer.line(`${restore} break ${matched};`);
    });
    writer.line(`${restore} break ${fail};`);
  });
  return value;
}
