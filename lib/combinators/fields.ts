// What `extend` takes and gives.

import { invalidArgument } from '../base/errors.ts';
import type { Node } from '../grammar/node.ts';

type Flat<Fields> = { [Name in keyof Fields]: Fields[Name] };
type KeysOfAny<Union> = Union extends object ? keyof Union : never;

/** The fields of both, for each member of either union. A tail that is `undefined` adds none. */
export type Extended<Head, Tail, TailKeys extends PropertyKey = KeysOfAny<Tail>> = Head extends unknown
  ? Tail extends object
    ? Flat<Omit<Head, keyof Tail> & Tail>
    : Flat<Head & { [Name in Exclude<TailKeys, keyof Head>]?: undefined }>
  : never;

/** A value without fields would vanish from the result of `extend`, so a parser known to give one is refused. */
export function checkFields(name: string, node: Node): void {
  if (!lacksFields(node)) return;
  throw invalidArgument(
    `extend: ${name} must give an object. Name its value, as in p.struct({ name: parser })`,
  );
}

function lacksFields(node: Node): boolean {
  switch (node.kind) {
    case 'literal':
      return true;
    case 'capture':
      return node.inverse?.kind !== 'recognize';
    case 'repeat':
      return node.detail.fold === undefined;
    case 'seq': {
      const { keys, pick } = node.detail;
      return pick === undefined ? keys === undefined : lacksFields(node.children[pick]);
    }
    case 'label':
    case 'filter':
    case 'bounded':
    case 'cut':
    case 'alt':
      return lacksFields(node.children[0]);
    case 'sized':
    case 'dispatch':
      return node.children.length > 1 && lacksFields(node.children[1]);
    default:
      return false;
  }
}
