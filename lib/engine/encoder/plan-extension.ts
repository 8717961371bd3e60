// Plans `extend`, and the counts that determine its derived fields.

import { NO_BYTES } from '../../base/bytes.ts';
import { synchronous } from '../../base/synchronous.ts';
import { someNode } from '../../grammar/analysis.ts';
import type { HeadPick, HeadScope, Node, NodeOf } from '../../grammar/node.ts';
import { describeRange } from '../../grammar/ranges.ts';
import { coerced, readBack } from './building.ts';
import { conversion } from './conversions.ts';
import { BIGINT, type Domain, distanceFrom, OBJECTS, typeOf } from './domain.ts';
import { areEqual, isObject } from './equality.ts';
import { cellOf, type HeadCell, misuseOf } from './heads.ts';
import type { Part } from './parts.ts';
import type { Planner } from './plan.ts';
import { NO_VALUE, NoInverse, type Use } from './plan-structure.ts';
import { show } from './refusal.ts';
import { domainOfField, keysOf } from './values.ts';

export function planExtension(
  planner: Planner,
  { detail: scope, children: [headNode, tailNode] }: NodeOf<'extend'>,
  use: Use,
): Part {
  if (use === 'dropped') throw new NoInverse(NO_VALUE);
  const cell = cellOf(scope);
  const head = planner.plan(headNode, 'kept');
  planner.heads.set(scope, head);
  const picks = picksIn(tailNode, scope, true);
  const keys = keysOf(head);
  const mayBeObject = (name: string) => (domainOfField(head, name).types & OBJECTS) !== 0;
  const isWholeShown = scope.derived.length > 0 || (keys?.names.some(mayBeObject) ?? true);
  const isShown = picks.some(({ field }) => (field === undefined ? isWholeShown : mayBeObject(field)));
  const mayChange = isShown || picks.some(({ field }) => field === undefined);
  const placeholders = scope.derived.map((name) => {
    const { types, min } = domainOfField(head, name);
    return types === BIGINT ? 0n : Math.max(min, 0);
  });
  const headKeys = keys?.names.filter((name) => !scope.derived.includes(name));
  const others =
    use === 'merged' || headKeys === undefined
      ? 'merged'
      : [...new Set([...headKeys, ...(use === 'kept' ? [] : use)])].sort();
  const tail = planner.plan(tailNode, others);
  // What lies behind a `lazy` is planned later.
  const planned = picksIn(tailNode, scope, false);
  const counts = picks.filter((pick) => planner.counts.has(pick) || !planned.includes(pick));
  const unused = scope.derived.find((name) => counts.every(({ field }) => field !== name));
  if (unused !== undefined)
    throw new NoInverse(
      `nothing determines the derived field "${unused}". Use earlier.field('${unused}') as a count or a length`,
    );
  // A key that only some heads have might belong to the tail instead.
  if (
    headKeys !== undefined &&
    (!keys?.vary || keysOf(tail)?.names.every((name) => !headKeys.includes(name)))
  )
    return { kind: 'extend', head, tail, headKeys, cell, isShown, mayChange, placeholders };
  const [anyHead, anyTail] = [headNode, tailNode].map((node) => planner.plan(node, 'merged'));
  return readBack({
    kind: 'extend',
    head: anyHead,
    tail: anyTail,
    headKeys: undefined,
    cell,
    isShown,
    mayChange,
    placeholders,
  });
}

function picksIn(tail: Node, scope: HeadScope, unfoldsLazy: boolean): HeadPick[] {
  const picks: HeadPick[] = [];
  const note = (node: Node) => {
    if (node.kind === 'earlier' && node.detail.scope === scope) picks.push(node.detail);
    return false;
  };
  someNode(tail, note, unfoldsLazy);
  return picks;
}

/**
 * Why a pick cannot be written as any other value, if it uses a derived field. A callback is asked with made-up heads.
 * One that gets past those is stopped by the `guards` of its cell.
 */
export function misusedField({ scope: { derived }, pick }: HeadPick): string | undefined {
  if (derived.length === 0) return undefined;
  const used = new Set<unknown>();
  for (const filler of [0, 1]) {
    const traps: ProxyHandler<object> = {
      get: (_, key) => used.add(key) && filler,
      has: (_, key) => used.add(key) && true,
      ownKeys: () => used.add(derived[0]) && [],
    };
    try {
      const head = new Proxy({}, traps);
      const picked = pick(head);
      if (picked === head || (isObject(picked) && Object.values(picked).includes(head))) used.add(derived[0]);
      else synchronous('earlier: the callback', picked);
    } catch {
      // The filler need not suit the callback.
    }
  }
  const name = derived.find((each) => used.has(each));
  return name === undefined ? undefined : misuseOf(name);
}

/** If the count `node` is a derived field, adjusted or not: a part that writes nothing, and gives the field its value. */
export function planDerivedCount(planner: Planner, node: Node): Part | undefined {
  if (node.kind === 'earlier') {
    const { scope, field } = node.detail;
    if (field === undefined || !scope.derived.includes(field)) return undefined;
    planner.counts.add(node.detail);
    return determining(cellOf(scope), field, domainOfField(planner.headOf(scope), field));
  }
  if (node.kind !== 'map' && node.kind !== 'filter' && node.kind !== 'label') return undefined;
  const { inverse } = node;
  const isConverted = inverse?.kind === 'map' || inverse?.kind === 'coerced';
  const inner = planDerivedCount(planner, isConverted ? inverse.inner : node.children[0]);
  if (inner === undefined) return undefined;
  if (isConverted)
    return inverse.kind === 'map' ? conversion(inner, inverse) : coerced(inner, inverse.otherType);
  if (node.kind === 'map')
    throw new NoInverse(
      'a derived field is adjusted by a map() without an inverse. Give it one, as in .map(to, from)',
    );
  return node.kind === 'filter' ? { kind: 'filter', inner, filter: node.detail } : inner;
}

/** For a count that `planDerivedCount` has planned: its value, once another part has determined the field. */
export function knownCount(node: Node): unknown {
  if (node.kind === 'earlier') {
    const { scope, field } = node.detail;
    return cellOf(scope).derivedValues[scope.derived.indexOf(field as string)];
  }
  const inner = knownCount(node.children[0]);
  return node.kind === 'map' && inner !== undefined ? node.detail(inner) : inner;
}

function determining(cell: HeadCell, name: string, takes: Domain): Part {
  const index = cell.derived.indexOf(name);
  return {
    kind: 'leaf',
    literal: NO_BYTES,
    takes,
    expected() {
      const known = cell.derivedValues[index];
      return known === undefined
        ? `${describeRange(takes)} for the derived field "${name}"`
        : `${show(known)}, which another part has given the derived field "${name}"`;
    },
    write(output, value) {
      const { derivedValues } = cell;
      if (derivedValues[index] !== undefined) return areEqual(derivedValues[index], value);
      if ((takes.types & typeOf(value)) === 0 || distanceFrom(takes, value) > 0) return false;
      derivedValues[index] = value;
      output.determined.push(derivedValues, index);
      return true;
    },
  };
}
