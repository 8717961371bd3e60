// Plans `extend`, and the counts that determine its derived fields.

import { NO_BYTES } from '../../base/bytes.ts';
import { synchronous } from '../../base/synchronous.ts';
import { someNode } from '../../grammar/analysis.ts';
import type { HeadPick, Node, NodeOf } from '../../grammar/node.ts';
import { describeRange } from '../../grammar/ranges.ts';
import { coerced, readBack } from './building.ts';
import { conversion } from './conversions.ts';
import { BIGINT, type Domain, distanceFrom, OBJECTS, typeOf } from './domain.ts';
import { areEqual } from './equality.ts';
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
  const picks: HeadPick[] = [];
  someNode(tailNode, (node) => {
    if (node.kind === 'earlier' && node.detail.scope === scope) picks.push(node.detail);
    return false;
  });
  const keys = keysOf(head);
  const mayBeObject = (name: string) => (domainOfField(head, name).types & OBJECTS) !== 0;
  const isWholeShown = scope.derived.length > 0 || (keys?.names.some(mayBeObject) ?? true);
  const isShown = picks.some(({ field }) => (field === undefined ? isWholeShown : mayBeObject(field)));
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
  const unused = scope.derived.find((name) => picks.every(({ field }) => field !== name));
  if (unused !== undefined)
    throw new NoInverse(
      `nothing determines the derived field "${unused}". Use earlier.field('${unused}') as a count or a length`,
    );
  // A key that only some heads have might belong to the tail instead.
  if (
    headKeys !== undefined &&
    (!keys?.vary || keysOf(tail)?.names.every((name) => !headKeys.includes(name)))
  )
    return { kind: 'extend', head, tail, headKeys, cell, isShown, placeholders };
  const [anyHead, anyTail] = [headNode, tailNode].map((node) => planner.plan(node, 'merged'));
  return readBack({
    kind: 'extend',
    head: anyHead,
    tail: anyTail,
    headKeys: undefined,
    cell,
    isShown,
    placeholders,
  });
}

/**
 * Why a pick cannot be written as any other value, if it uses a derived field. A callback is asked with made-up heads.
 * One that gets past those is stopped by the `guard` of its cell.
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
      synchronous('earlier: the callback', pick(new Proxy({}, traps)));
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
