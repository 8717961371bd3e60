// The nodes that run a user's callback on a value.

import { describe } from '../base/errors.ts';
import { aFunction, checkArgument } from '../base/options.ts';
import { synchronous } from '../base/synchronous.ts';
import type { Inverse } from '../grammar/inverse.ts';
import { createNode, type Filter, type Node } from '../grammar/node.ts';

type Callback = (value: unknown) => unknown;

/** Checks the callbacks of `map` or `tryMap`. */
export function mapInverse(caller: string, inner: Node, to: unknown, from: unknown): Inverse | undefined {
  checkArgument(caller, 'the callback', to, aFunction);
  if (from === undefined) return undefined;
  checkArgument(caller, 'the inverse', from, aFunction);
  return { kind: 'map', inner, to: to as Callback, from: from as Callback };
}

/** Stands in for the value of a callback that threw. */
class Thrown {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

const errorOf = (thrown: unknown) => (thrown as Thrown).error;

const NOT_THROWN: Filter = {
  test: (value) => !(value instanceof Thrown),
  message(thrown) {
    const error = errorOf(thrown);
    const { message } = Object(error);
    return `The value cannot be converted (${typeof message === 'string' ? message : describe(error)})`;
  },
  cause: errorOf,
};

export function tryMapNode(inner: Node, to: Callback, inverse: Inverse | undefined): Node {
  const convert = (value: unknown) => {
    let result: unknown;
    try {
      result = to(value);
    } catch (error) {
      return new Thrown(error);
    }
    return synchronous('The callback of tryMap()', result);
  };
  return createNode('filter', NOT_THROWN, [createNode('map', convert, [inner])], inverse);
}
