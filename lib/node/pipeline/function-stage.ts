import type { Readable } from 'node:stream';
import { invalidArgument } from '../../base/errors.ts';
import { ignore, isThenable } from '../../base/promises.ts';
import type { Abortable } from '../../cursor/scope.ts';
import type { Flow } from '../../flow/flow.ts';
import { isNodeReadable } from '../../streams/node/shapes.ts';

export type StageFunction = (input: Flow<unknown>, context: Abortable) => unknown;

/**
 * Node would hand a function the stream before it. Its documentation calls `setEncoding` on that, and a second loop
 * over a stream goes on where the first has got to.
 */
export function inputAfter(previous: unknown, input: Flow<unknown>): Flow<unknown> {
  if (!isNodeReadable(previous)) return input;
  const iterate = input[Symbol.asyncIterator].bind(input);
  let iterator: ReturnType<typeof iterate> | undefined;
  return Object.assign(input, {
    [Symbol.asyncIterator]() {
      iterator ??= iterate();
      return iterator;
    },
    setEncoding(encoding: BufferEncoding) {
      (previous as Readable).setEncoding(encoding);
      return input;
    },
  });
}

export function takesNoCallback(): TypeError {
  return invalidArgument(
    'pipeline: it takes no callback. Await the promise that it returns. ' +
      'A last function is a stage: it must read its input, and return a promise or an async iterable',
  );
}

/** Runs a last stage that is a function, and gives its result. */
export async function consume(
  input: Flow<unknown>,
  consumer: StageFunction,
  previous: unknown,
  context: Abortable,
): Promise<unknown> {
  let result: unknown;
  const consumed = input.pipe(async function* (values) {
    const returned = consumer(inputAfter(previous, values), context);
    if (isThenable(returned)) result = await returned;
    else if (Symbol.asyncIterator in Object(returned)) yield* returned as AsyncIterable<unknown>;
    else throw takesNoCallback();
  });
  await consumed.forEach(ignore, context);
  return result;
}
