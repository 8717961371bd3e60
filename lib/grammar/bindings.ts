// What an enclosing node has put by for the nodes inside it: the head of an `extend`, or the outcomes that the
// options of an `alt` share.

import { invalidArgument } from '../base/errors.ts';

/** Identifies the node that binds a value. Any object will do. */
export type Scope = object;

/** The lists are immutable, innermost first, so a node that is left restores one pointer. */
export interface Binding {
  readonly scope: Scope;
  readonly value: unknown;
  readonly outer: Binding | undefined;
}

/** The innermost value of `scope`, which in a recursive grammar is that of the current level. */
export function boundValue(innermost: Binding | undefined, scope: Scope): unknown {
  for (let binding = innermost; binding !== undefined; binding = binding.outer) {
    if (binding.scope === scope) return binding.value;
  }
  throw invalidArgument(
    'earlier: its parser runs only inside the parser that the callback of extend() returns',
  );
}
