// What `extend` takes and gives.

import { checkNoMore } from '../base/arguments.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { aString, checkArgument, checkOptions, rule } from '../base/options.ts';
import { keysOf } from '../grammar/fields.ts';
import type { HeadScope, Node } from '../grammar/node.ts';

/** What `extend` does with the fields so far. */
export interface ExtendOptions<Name extends string | number = string> {
  /**
   * The fields that only count or measure a later part, through `earlier.field`. The value leaves them out, and an
   * encoder works them out.
   */
  readonly derived?: readonly Name[];
}

type Flat<Fields> = { [Name in keyof Fields]: Fields[Name] };
type KeysOfAny<Union> = Union extends object ? keyof Union : never;

/** The fields of both, for each member of either union. A tail that is `undefined` adds none. */
export type Extended<Head, Tail, TailKeys extends PropertyKey = KeysOfAny<Tail>> = Head extends unknown
  ? Tail extends object
    ? Flat<Omit<Head, keyof Tail> & Tail>
    : Flat<Head & { [Name in Exclude<TailKeys, keyof Head>]?: undefined }>
  : never;

/** For each member of a union. */
export type Without<Fields, Name extends PropertyKey> = Fields extends unknown ? Omit<Fields, Name> : never;

const RULES = { derived: rule('an array of names of fields', Array.isArray) };

export function scopeOf(head: Node, options: ExtendOptions<string | number> = {}): HeadScope {
  if (Array.isArray(options))
    checkNoMore('extend', [options], 'Name derived fields as in { derived: [...] }');
  const isPlain = Object.prototype.toString.call(options) === '[object Object]' && !('node' in options);
  if (!isPlain) checkNoMore('extend', [options], 'Call it again for more fields');
  checkOptions('extend', options, RULES);
  const names = Array.from(options.derived ?? [], (name) =>
    fieldName('extend, option "derived"', head, name),
  );
  return { derived: [...new Set(names)] };
}

/** The key of one of the fields of `head`. To TypeScript, that of `{ 9: p.u8 }` is a number. */
export function fieldName(caller: string, head: Node, given: string | number): string {
  const name = typeof given === 'number' ? String(given) : given;
  checkArgument(caller, 'the name of a field', name, aString);
  const keys = keysOf(head);
  if (keys === undefined || keys.includes(name)) return name;
  const others = keys.length > 0 ? `. There are ${keys.map(describe).join(', ')}` : '';
  throw invalidArgument(`${caller}: no earlier field is called ${describe(name)}${others}`);
}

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
