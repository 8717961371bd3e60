// The contract between the code that reads whole values, generated or made of closures, and its callers.

import type { Binding, Scope } from '../../grammar/bindings.ts';
import type { Node } from '../../grammar/node.ts';
import type { Window } from '../input/window.ts';

/** It came to the end of what is at hand. */
export const SHORT = -1;
/** Only the interpreter can tell: the value is near a limit, or a `cut` has failed. */
export const UNDECIDED = -2;
/** The node does not match. A result of `FAILED - position` says how far it got. */
export const FAILED = -3;

/** This code recurses on the JavaScript stack, so it leaves deeper nesting to the interpreter. */
export const MOST_COMPILED_DEPTH = 200;

/**
 * The state of one value's parse. The code counts depth, items and rescans no lower than the interpreter does, and
 * gives up where a count runs out. So only the interpreter reports a limit, and nothing passes that it would refuse.
 */
export interface Runtime {
  readonly input: Window;
  /** After a call: the position after the value, or SHORT, UNDECIDED, or FAILED and below. */
  result: number;
  /** No value may reach beyond this position. */
  limit: number;
  /** After SHORT: a position that the window must reach before it is worth trying again. */
  needed: number;
  /** After SHORT: a byte that must arrive before that, or -1. */
  awaitedByte: number;
  itemsLeft: number;
  rescansLeft: number;
  bindings: Binding | undefined;
  /** Runs any node, by the means that it has earned. */
  call(node: Node, position: number, end: number, closed: boolean, depth: number): unknown;
}

/** Parses one value that lies whole before `end`. If `closed`, nothing follows there. It may nest `depth` levels. */
export type Compiled = (
  runtime: Runtime,
  position: number,
  end: number,
  closed: boolean,
  depth: number,
) => unknown;

/** The result for a node at `position` that needs `count` bytes, and has fewer. */
export function lacking(runtime: Runtime, position: number, count: number, closed: boolean): number {
  if (count > runtime.limit - position) return UNDECIDED;
  if (closed) return FAILED - position;
  runtime.needed = (position + count) | 0;
  return SHORT;
}

interface SharedResult {
  readonly start: number;
  readonly result: number;
  readonly value: unknown;
}

/** Runs `child`, the part that several options start with, unless an earlier option has run it at this position. */
export function runShared(
  { scope, slot }: { readonly scope: Scope; readonly slot: number },
  child: Compiled,
  runtime: Runtime,
  start: number,
  end: number,
  closed: boolean,
  depth: number,
): unknown {
  let binding = runtime.bindings;
  while (binding !== undefined && binding.scope !== scope) binding = binding.outer;
  // There is none if it is the interpreter that runs the `alt`.
  const outcomes = binding?.value as (SharedResult | undefined)[] | undefined;
  const known = outcomes?.[slot];
  if (known?.start === start) {
    if (known.result >= 0) runtime.rescansLeft += known.result - start;
    runtime.result = known.result;
    return known.value;
  }
  const value = child(runtime, start, end, closed, depth);
  if (outcomes !== undefined) outcomes[slot] ??= { start, result: runtime.result, value };
  return value;
}
