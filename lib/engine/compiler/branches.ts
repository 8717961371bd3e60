import { firstBytes } from '../../grammar/analysis.ts';
import { type Branch, type NodeOf, toText } from '../../grammar/node.ts';
import { emitNeed } from './leaves.ts';
import { emitRecentText } from './recent-text.ts';
import { afterCall, type Writer } from './writer.ts';

/** With fewer options or cases, trying each in turn is as fast as a table. */
const FEWEST_OPTIONS_FOR_TABLE = 3;
const MOST_COMPARED_TAGS = 24;
const PLAIN_KEY = /^(?!__proto__$)[A-Za-z_]\w*$/;

export function emitBranch(writer: Writer, node: Branch, fail: string, wanted: boolean): string {
  const [inner] = node.children;
  switch (node.kind) {
    case 'seq':
      return emitSequence(writer, node, fail, wanted);
    case 'alt':
      return emitChoice(writer, node, fail, wanted);
    case 'repeat':
      return emitRepetition(writer, node, fail, wanted);
    case 'dispatch':
      return emitDispatch(writer, node, fail, wanted);
    case 'capture':
      return emitCapture(writer, node, fail);
    case 'sized':
      return emitSized(writer, node, fail, wanted);
    case 'bounded':
      return emitBounded(writer, node, fail, wanted);
    case 'lazy':
      return writer.emitCall(node.detail(), fail);
    case 'label':
      return writer.emit(inner, fail, wanted);
    case 'cut':
      return writer.emit(inner, 'undecided', wanted);
    case 'map':
      return writer.variable(`${writer.constant(node.detail)}(${writer.emit(inner, fail, true)})`);
    case 'filter': {
      const value = writer.emit(inner, fail, true);
      writer.line(`if (!${writer.constant(node.detail.test)}(${value})) break ${fail};`);
      return value;
    }
    case 'chain': {
      const first = writer.emit(inner, fail, true);
      writer.line('if (depth === 0) break undecided;');
      const value = writer.variable(
        `runtime.call(${writer.constant(node.detail)}(${first}), position, end, closed, depth - 1)`,
      );
      afterCall(writer, fail);
      return value;
    }
    case 'lookahead': {
      const start = writer.variable('position');
      const value = writer.emit(inner, fail, wanted);
      writer.line(`position = ${start};`);
      return value;
    }
    case 'not': {
      const start = writer.variable('position');
      attempt(writer, (missed) => {
        writer.emit(inner, missed, false);
        writer.line(`break ${fail};`);
      });
      writer.line(`position = ${start};`);
      return 'undefined';
    }
    default:
      writer.line('break undecided;');
      return 'undefined';
  }
}

/** Writes a block that its content can break out of. */
function attempt(writer: Writer, content: (label: string) => void): void {
  const label = writer.label();
  writer.line(`${label}: {`);
  content(label);
  writer.line('}');
}

function emitSequence(writer: Writer, node: NodeOf<'seq'>, fail: string, wanted: boolean): string {
  const { keys, pick } = node.detail;
  const isKept = (index: number) => (keys ? keys[index] !== undefined : (pick ?? index) === index);
  const values = node.children.map((part, index) => writer.emit(part, fail, wanted && isKept(index)));
  if (!wanted) return 'undefined';
  if (keys === undefined)
    return pick === undefined ? writer.variable(`[${values.join(', ')}]`) : values[pick];
  // A key that is written out lets V8 allocate the object in its final shape. Only a plain name ever is.
  const fields = keys.flatMap((key, index) =>
    key === undefined
      ? []
      : `${PLAIN_KEY.test(key) ? `"${key}"` : `[${writer.constant(key)}]`}: ${values[index]}`,
  );
  return writer.variable(`{ ${fields.join(', ')} }`);
}

/** Jumps to the first option that can start with the next byte, and falls through the later ones. */
function emitChoice(writer: Writer, node: NodeOf<'alt'>, fail: string, wanted: boolean): string {
  const options = node.children;
  const start = writer.variable('position');
  const result = writer.variable();
  const chosen = writer.label();
  const jumps = options.length >= FEWEST_OPTIONS_FOR_TABLE;
  if (jumps) {
    const starts = options.map(firstBytes);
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
    attempt(writer, (missed) =>
      writer.line(`${result} = ${writer.emit(option, missed, wanted)}; break ${chosen};`),
    );
    writer.line(`position = ${start};`);
  }
  writer.line(`${jumps ? 'default: ' : ''}break ${fail}; }`);
  return result;
}

function emitRepetition(writer: Writer, node: NodeOf<'repeat'>, fail: string, wanted: boolean): string {
  const { separator, terminator, fold } = node.detail;
  const declared = node.detail.count && writer.emit(node.detail.count, fail, true);
  if (declared !== undefined) writer.line(`if (${declared} > runtime.limit - position) break undecided;`);
  const min = declared ?? node.detail.min;
  const max = declared ?? node.detail.max;
  const result = writer.variable(fold ? `${writer.constant(fold.initial)}()` : wanted ? '[]' : 'undefined');
  const count = writer.variable('0');
  const loop = writer.label();
  writer.line(`${loop}: while (${max === Infinity ? 'true' : `${count} < ${max}`}) {`);
  const mark = writer.variable('position');
  if (terminator !== undefined) {
    attempt(writer, (missed) => {
      writer.emit(terminator, missed, false);
      writer.line(`break ${loop};`);
    });
    writer.line(`position = ${mark};`);
  }
  attempt(writer, (missed) => {
    if (separator !== undefined) {
      writer.line(`if (${count} > 0) {`);
      writer.emit(separator, missed, false);
      writer.line('}');
    }
    const item = writer.emit(node.children[0], missed, wanted || fold !== undefined);
    writer.line(`if (position === ${mark}${separator ? ` && ${count} > 0` : ''}) break undecided;`);
    if (fold) writer.line(`${result} = ${writer.constant(fold.step)}(${result}, ${item});`);
    else if (wanted) writer.line(`${result}.push(${item});`);
    writer.line(`${count}++; continue ${loop};`);
  });
  writer.line(`if (${terminator ? 'true' : `${count} < ${min}`}) break ${fail};`);
  writer.line(`position = ${mark}; break; }`);
  return result;
}

function emitDispatch(writer: Writer, node: NodeOf<'dispatch'>, fail: string, wanted: boolean): string {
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
    writer.line(`${result} = ${writer.emit(node.children[child], fail, wanted)}; break;`);
  }
  writer.line(otherwise === undefined ? `default: break ${fail}; }` : '}');
  return result;
}

/** A capture runs even if its value is dropped: invalid text is an error on both engines or on neither. */
function emitCapture(writer: Writer, node: NodeOf<'capture'>, fail: string): string {
  const { convert, usesInner } = node.detail;
  const [child] = node.children;
  if (convert === toText) {
    writer.useView();
    return emitRecentText(writer, child, (start) => {
      writer.emit(child, fail, false);
      return `isPlain ? view.slice(${start} - viewStart, position - viewStart) : input.text(${start}, position)`;
    });
  }
  const start = writer.variable('position');
  const inner = writer.emit(child, fail, usesInner);
  return writer.variable(
    `${writer.constant(convert)}(input, ${start}, position${usesInner ? `, ${inner}` : ''})`,
  );
}

function emitSized(writer: Writer, node: NodeOf<'sized'>, fail: string, wanted: boolean): string {
  const length = writer.emit(node.children[0], fail, true);
  emitNeed(writer, length, fail);
  return confined(writer, ['end', 'closed'], fail, (missed) => {
    writer.line(`end = (position + ${length}) | 0; closed = true;`);
    return writer.emit(node.children[1], missed, wanted);
  });
}

/** Hides what lies beyond the limit. Whatever needs that comes up short, and the interpreter then decides. */
function emitBounded(writer: Writer, node: NodeOf<'bounded'>, fail: string, wanted: boolean): string {
  const { maxBytes } = node.detail;
  return confined(writer, ['end', 'closed', 'runtime.limit'], fail, (missed) => {
    writer.line(`if (${maxBytes} < runtime.limit - position) runtime.limit = position + ${maxBytes};`);
    writer.line('if (end > runtime.limit) { end = runtime.limit; closed = false; }');
    return writer.emit(node.children[0], missed, wanted);
  });
}

/** Writes code that changes `variables`, and restores them whether it matches or not. */
function confined(
  writer: Writer,
  variables: string[],
  fail: string,
  content: (missed: string) => string,
): string {
  const restore = variables.map((variable) => `${variable} = ${writer.variable(variable)};`).join(' ');
  let value = '';
  attempt(writer, (matched) => {
    attempt(writer, (missed) => {
      value = content(missed);
      writer.line(`${restore} break ${matched};`);
    });
    writer.line(`${restore} break ${fail};`);
  });
  return value;
}
