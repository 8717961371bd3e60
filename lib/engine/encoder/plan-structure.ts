// Plans the nodes that combine others: sequences, choices and lists.

import type { NodeOf } from '../../grammar/node.ts';
import { choice, inOrder, nothing, once, readBack, refusing, withSpare } from './building.ts';
import type { Part } from './parts.ts';
import type { Planner } from './plan.ts';

/**
 * What becomes of a node's value. In the two halves of an `extend` it is merged into a larger object, which has
 * these other keys, or any.
 */
export type Use = 'kept' | 'dropped' | 'merged' | readonly string[];

export const NO_VALUE =
  'its value is dropped, so there is nothing to write. Say what with .writing(value), or give the part a name';

/** Thrown while planning, where an option without an inverse may be passed over. */
export class NoInverse extends Error {}

export function planSequence(
  planner: Planner,
  { detail: { keys, pick }, children }: NodeOf<'seq'>,
  use: Use,
): Part {
  if (use === 'dropped' || pick !== undefined) {
    const parts = children.map((child, index) =>
      planner.planAt(keys?.[index], child, index === pick ? use : 'dropped'),
    );
    return inOrder(use === 'dropped' ? undefined : parts[pick as number], ...parts);
  }
  const fields = children.map((node, index) => {
    const key = keys === undefined ? index : keys[index];
    return { key, node, part: planner.planAt(key, node, key === undefined ? 'dropped' : 'kept') };
  });
  if (keys === undefined) return { kind: 'sequence', fields, shape: fields.length };
  const own = keys.filter((key) => key !== undefined);
  return {
    kind: 'sequence',
    fields,
    shape: use === 'merged' ? 'object' : new Set(use === 'kept' ? own : [...own, ...use]),
  };
}

export function planAlt(planner: Planner, { children: nodes }: NodeOf<'alt'>, use: Use): Part {
  const rivals = new Map<Part, number>();
  const optionAt = (index: number): Part[] => {
    const node = nodes[index];
    const option =
      use !== 'dropped'
        ? planner.plan(node, use)
        : node.kind === 'fail'
          ? undefined
          : planner.attempt(node, use);
    if (option === undefined || rivals.has(option)) return [];
    rivals.set(option, index);
    return [option];
  };
  const alt = { nodes, rivals, isDropped: use === 'dropped' };
  const indexes = [...nodes.keys()];
  if (use !== 'dropped') return choice(indexes.flatMap(optionAt), { alt });
  for (const index of indexes) {
    const options = optionAt(index);
    if (options.length > 0)
      return choice(options, { alt, spares: once(() => indexes.slice(index + 1).flatMap(optionAt)) });
  }
  throw new NoInverse(NO_VALUE);
}

export function planDispatch(
  planner: Planner,
  { detail: { cases, otherwise }, children }: NodeOf<'dispatch'>,
  use: Use,
): Part {
  const caseAt = (index: number) => planner.plan(children[index], use);
  const computed = planner.computation(children[0]);
  if (computed !== undefined) {
    const parts = new Map([...cases].map(([value, index]) => [value, caseAt(index)]));
    const other = otherwise === undefined ? refusing('earlier fields that select a case') : caseAt(otherwise);
    return { kind: 'select', tag: computed, cases: parts, otherwise: other };
  }
  const tag = planner.plan(children[0], 'kept');
  const options = [...new Set(cases.values())].map((index) => {
    // A key stands for several tags, such as '1', 1 and 1n, and the tag's parser takes one of them.
    const values = [...cases.keys()].filter((value) => cases.get(value) === index);
    if (values.length > 1) values.push(values.shift());
    const tags = values.map((value): Part => ({ kind: 'given', inner: tag, value }));
    return inOrder(caseAt(index), choice(tags), caseAt(index));
  });
  if (otherwise === undefined) return choice(options);
  const otherTag = planner.attempt(children[0], 'dropped');
  const other = otherTag && readBack(inOrder(caseAt(otherwise), otherTag, caseAt(otherwise)));
  return choice([...options, other ?? refusing('a value of a case that has a tag')]);
}

export function planList(planner: Planner, node: NodeOf<'repeat'>, use: Use): Part {
  const { min, max, count, separator, terminator, fold } = node.detail;
  if (use !== 'dropped' && fold !== undefined)
    throw new NoInverse('p.foldMany() has no inverse. Use p.many() with .map(to, from)');
  const fewest = count?.kind === 'succeed' ? (count.detail as number) : min;
  const list = (item: Part): Part => ({
    kind: 'list',
    item,
    min,
    max,
    count: count && planner.planCount(count),
    separator: separator && planner.plan(separator, 'dropped'),
    terminator: terminator && planner.plan(terminator, 'dropped'),
    node,
  });
  const [item] = node.children;
  if (use !== 'dropped') return list(planner.planAt(0, item, 'kept'));
  const repeated = (part: Part, length: number): Part => ({
    kind: 'given',
    inner: list(part),
    value: Array.from({ length }),
  });
  if (fewest > 0) return repeated(planner.plan(item, use), fewest);
  return withSpare(repeated(nothing(), 0), () => {
    const part = planner.attempt(item, use);
    return part && repeated(part, 1);
  });
}
