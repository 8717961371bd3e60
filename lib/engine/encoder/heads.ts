// The head of an `extend`, while its tail is written.

import { invalidArgument } from '../../base/errors.ts';
import { setOwn } from '../../base/records.ts';
import type { HeadScope, Node } from '../../grammar/node.ts';
import { asRead, plainCopy } from './copies.ts';
import { gettersOf } from './equality.ts';
import type { Output } from './output.ts';
import type { Extension } from './parts.ts';

const MOST_NODES = 10_000;

/** Holds the head of the innermost `extend` of one scope that is being written. */
export class HeadCell {
  readonly derived: readonly string[];
  value: unknown;
  /** What the tail has determined so far, in the order of `derived`. */
  derivedValues: unknown[] = [];
  /** The prototype of the heads that callbacks see. Their derived fields are not known yet. */
  readonly guard: object = {};

  constructor(derived: readonly string[]) {
    this.derived = derived;
    for (const name of derived) {
      const get = () => {
        throw invalidArgument(`createEncoder: ${misuseOf(name)}`);
      };
      Object.defineProperty(this.guard, name, { get });
    }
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
  if (headKeys === undefined) return cell.derived.length === 0 ? value : plainCopy(value, gettersOf(value));
  const head = {};
  for (const key of headKeys) setOwn(head, key, value[key]);
  return head;
}

/** What the callbacks of the tail get in place of `head`. */
export function shownHead({ head: part, cell }: Extension, output: Output, head: object): unknown {
  const copy = asRead(part, output, head) as object;
  if (cell.derived.length === 0) return copy;
  const shown = Object.setPrototypeOf({ ...copy }, cell.guard);
  for (const name of cell.derived) if (Object.hasOwn(shown, name)) delete shown[name];
  return shown;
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
