// The head of an `extend`, while its tail is written.

import { invalidArgument } from '../../base/errors.ts';
import { setOwn } from '../../base/records.ts';
import { keptFields } from '../../grammar/fields.ts';
import type { HeadScope, Node } from '../../grammar/node.ts';
import { asRead, plainCopy } from './copies.ts';
import { differenceOf, gettersOf } from './equality.ts';
import type { Output } from './output.ts';
import type { Extension, Part } from './parts.ts';
import { type Refusal, show } from './refusal.ts';

const MOST_NODES = 10_000;

/** Holds the head of the innermost `extend` of one scope that is being written. */
export class HeadCell {
  readonly derived: readonly string[];
  value: unknown;
  /** What the tail has determined so far, in the order of `derived`. */
  derivedValues: unknown[] = [];
  /** For the heads that callbacks see, in place of each derived field, which is not known yet. */
  readonly guards: readonly PropertyDescriptor[];

  constructor(derived: readonly string[]) {
    this.derived = derived;
    this.guards = derived.map((name) => ({
      enumerable: true,
      get() {
        throw invalidArgument(`createEncoder: ${misuseOf(name)}`);
      },
    }));
  }
}

const cells = /* @__PURE__ */ new WeakMap<HeadScope, HeadCell>();

export function cellOf(scope: HeadScope): HeadCell {
  if (!cells.has(scope)) cells.set(scope, new HeadCell(scope.derived));
  return cells.get(scope) as HeadCell;
}

export function misuseOf(name: string): string {
  return `the derived field "${name}" can only be a count or a length, as earlier.field('${name}'). To use it in another way, take it out of "derived"`;
}

/** The head of `value`, without its derived fields. */
export function headOf(
  { headKeys, cell }: Extension,
  value: Record<string, unknown>,
): Record<string, unknown> {
  if (headKeys === undefined)
    return cell.derived.length === 0 ? value : plainCopy(value, { names: gettersOf(value), vary: true });
  const head = {};
  for (const key of headKeys) setOwn(head, key, value[key]);
  return head;
}

/** What the callbacks of the tail get in place of `head`. */
export function shownHead({ head: part, cell }: Extension, output: Output, head: object): unknown {
  const copy = asRead(part, output, head) as object;
  if (cell.derived.length === 0) return copy;
  const shown = keptFields(copy, cell.derived);
  for (const [index, name] of cell.derived.entries()) Object.defineProperty(shown, name, cell.guards[index]);
  return shown;
}

/** After the tail: undefined unless its callbacks have changed the head, as they then would for a reader. */
export function checkHead(
  { headKeys, cell, mayChange }: Extension,
  value: Record<string, unknown>,
): Refusal | undefined {
  if (!mayChange || headKeys === undefined) return undefined;
  const head = cell.value as Record<string, unknown>;
  for (const key of new Set([...headKeys, ...Object.keys(head)])) {
    const difference = cell.derived.includes(key) ? undefined : differenceOf(value[key], head[key]);
    if (difference === undefined) continue;
    const reason = () => `a callback of earlier() would change it to ${show(difference.found)}`;
    return { path: [key, ...difference.path], reason };
  }
}

const knownOuterScopes = /* @__PURE__ */ new WeakMap<Node, readonly HeadScope[]>();

/** The scopes of the `extend` nodes around `root` whose heads it uses. */
export function outerScopesOf(root: Node): readonly HeadScope[] {
  let scopes = knownOuterScopes.get(root);
  if (scopes === undefined) {
    scopes = [...scopesUsedIn(root, undefined)].filter((scope) => scopesUsedIn(root, scope).has(scope));
    knownOuterScopes.set(root, scopes);
  }
  return scopes;
}

/** Whether the part is known to use no head from outside, so that it can be written by itself. */
export function isSelfContained({ node }: Part): boolean {
  return node !== undefined && outerScopesOf(node).length === 0;
}

function scopesUsedIn(root: Node, passedOver: HeadScope | undefined): Set<HeadScope> {
  const scopes = new Set<HeadScope>();
  const reached = new Set([root]);
  for (const node of reached) {
    if (node.kind === 'earlier') scopes.add(node.detail.scope);
    if (node.kind === 'lazy' && reached.size < MOST_NODES) reached.add(node.detail());
    const bindsIt = node.kind === 'extend' && node.detail === passedOver;
    for (const child of bindsIt ? node.children.slice(0, 1) : node.children) reached.add(child);
  }
  return scopes;
}
