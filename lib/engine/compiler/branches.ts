import { synchronous } from '../../base/synchronous.ts';
import { type Branch, type NodeOf, toText } from '../../grammar/node.ts';
import { isAscii } from '../input/source-bytes.ts';
import { emitChoice, emitDispatch } from './choices.ts';
import { CountedText } from './counted-text.ts';
import { emitLengthOfCharacters, emitNeed } from './leaves.ts';
import { emitExtension, emitSequence } from './records.ts';
import { collectsEntries, emitRepetition } from './repetitions.ts';
import { runShared } from './runtime.ts';
import { block, CONFINE_VIEW, type CodeWriter, countRescans, emitCall, type Wanted } from './writer.ts';

export function emitBranch(writer: CodeWriter, node: Branch, fail: string, wanted: Wanted): string {
  const [inner] = node.children;
  switch (node.kind) {
    case 'seq':
      return emitSequence(writer, node, fail, wanted);
    case 'alt':
      return emitChoice(writer, node, fail, wanted);
    case 'repeat':
      return emitRepetition(writer, node, fail, wanted ? 'array' : 'nothing');
    case 'dispatch':
      return emitDispatch(writer, node, fail, wanted);
    case 'capture':
      return emitCapture(writer, node, fail);
    case 'sized':
      return emitSized(writer, node, fail, wanted);
    case 'bounded':
      return emitBounded(writer, node, fail, wanted);
    case 'extend':
      return emitExtension(writer, node, fail);
    case 'lazy':
      return emitCall(writer, writer.callOfRule(node.detail()), fail, { nests: true });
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
        { nests: true },
      );
    case 'label':
      return writer.emit(inner, fail, wanted);
    case 'cut':
      return writer.emit(inner, 'undecided', wanted);
    case 'map':
      if (collectsEntries(node.detail, inner)) return emitRepetition(writer, inner, fail, 'object');
      return writer.variable(`${writer.constant(node.detail)}(${writer.emit(inner, fail, true)})`);
    case 'filter':
      return emitFilter(writer, node, fail);
    case 'lookahead':
    case 'not':
      return emitLookahead(writer, node, fail, wanted !== false);
  }
}

function emitFilter(writer: CodeWriter, node: NodeOf<'filter'>, fail: string): string {
  const { test, range } = node.detail;
  const [inner] = node.children;
  const value = writer.emit(inner, fail, true);
  if (range !== undefined && inner.inverse?.kind === 'fixed width') {
    const [min, max] = [range.min, range.max].map((bound) =>
      typeof bound === 'number' ? bound : writer.constant(bound),
    );
    writer.line(`if (!(${value} >= ${min} && ${value} <= ${max})) break ${fail};`);
    return value;
  }
  const verdict = writer.variable(`${writer.constant(test)}(${value})`);
  writer.line(
    `if (${verdict} !== true && !${writer.constant(synchronous)}("filter: the test", ${verdict})) break ${fail};`,
  );
  return value;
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

function emitSized(writer: CodeWriter, node: NodeOf<'sized'>, fail: string, wanted: Wanted): string {
  const count = writer.emit(node.children[0], fail, true);
  const length = node.detail === 'characters' ? emitLengthOfCharacters(writer, count) : count;
  emitNeed(writer, length, fail);
  if (node.detail === 'ascii')
    writer.line(`if (!${writer.constant(isAscii)}(input, position, position + ${length})) break undecided;`);
  const confinement = `end = (position + ${length}) | 0; closed = true;`;
  return confined(writer, ['end', 'closed'], confinement, fail, (missed) =>
    writer.emit(node.children[1], missed, wanted),
  );
}

/** Hides what lies beyond the limit. Whatever needs that comes up short, and the interpreter then decides. */
function emitBounded(writer: CodeWriter, node: NodeOf<'bounded'>, fail: string, wanted: Wanted): string {
  const { maxBytes } = node.detail;
  const confinement = [
    `if (${maxBytes} < runtime.limit - position) runtime.limit = position + ${maxBytes};`,
    'if (end > runtime.limit) { end = runtime.limit; closed = false; }',
  ].join('\n');
  return confined(writer, ['end', 'closed', 'runtime.limit'], confinement, fail, (missed) =>
    writer.emit(node.children[0], missed, wanted),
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
