import { setOwn } from '../../base/records.ts';
import type { Node, NodeOf } from '../../grammar/node.ts';
import { block, type CodeWriter, countRescans } from './writer.ts';

/**
 * What the items are put in, unless they are folded. An `object` is what `Object.fromEntries` would make of the array.
 * That is how a grammar reads a dictionary, and V8's own function takes longer than all the reading.
 */
type Collection = 'nothing' | 'array' | 'object';

const EMPTY: Record<Collection, string> = { nothing: 'undefined', array: '[]', object: '{}' };

const { fromEntries } = Object;

/** Whether `transform` makes an object of the tuples of `list`, and assigning their values one by one does the same. */
export function collectsEntries(transform: unknown, list: Node): list is NodeOf<'repeat'> {
  if (transform !== fromEntries || list.kind !== 'repeat' || list.detail.fold !== undefined) return false;
  const [item] = list.children;
  if (item.kind !== 'seq' || item.detail.keys !== undefined || item.detail.pick !== undefined) return false;
  return Object.entries(Object.getOwnPropertyDescriptors(Object.prototype)).every(
    ([key, { writable }]) => writable || key === '__proto__',
  );
}

export function emitRepetition(
  writer: CodeWriter,
  node: NodeOf<'repeat'>,
  fail: string,
  collection: Collection,
): string {
  const { separator, terminator, fold } = node.detail;
  const declared = node.detail.count && writer.emit(node.detail.count, fail, true);
  if (declared !== undefined) {
    writer.line(`if (${declared} > runtime.limit - position) break undecided;`);
    if (!fold) writer.line(`if (${declared} > runtime.itemsLeft) break undecided;`);
  }
  const min = declared ?? node.detail.min;
  const max = declared ?? node.detail.max;
  const result = writer.variable(fold ? `${writer.constant(fold.initial)}()` : EMPTY[collection]);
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
    const item = writer.emit(node.children[0], missed, collection !== 'nothing' || fold !== undefined);
    writer.line(`if (position === ${mark}${separator ? ` && ${count} > 0` : ''}) break undecided;`);
    if (fold) writer.line(`${result} = ${writer.constant(fold.step)}(${result}, ${item});`);
    else {
      writer.line('if (--runtime.itemsLeft < 0) break undecided;');
      if (collection === 'array') writer.line(`${result}.push(${item});`);
      if (collection === 'object') emitEntry(writer, result, item);
    }
    writer.line(`${count}++; continue ${loop};`);
  });
  countRescans(writer, node, mark);
  writer.line(`if (${terminator ? 'true' : `${count} < ${min}`}) break ${fail};`);
  writer.line(`position = ${mark}; break; }`);
  return result;
}

function emitEntry(writer: CodeWriter, object: string, pair: string): void {
  const key = writer.variable(`${pair}[0]`);
  // To become a key, an object runs code that may throw, which it must not before all the items have matched.
  writer.line(`if (typeof ${key} !== "string" && Object(${key}) === ${key}) break undecided;`);
  writer.line(`if (${key} === "__proto__") ${writer.constant(setOwn)}(${object}, ${key}, ${pair}[1]);`);
  // It throws if the prototype has been frozen since.
  writer.line(`else try { ${object}[${key}] = ${pair}[1]; } catch { break undecided; }`);
}
