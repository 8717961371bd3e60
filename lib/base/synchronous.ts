import { invalidArgument } from './errors.ts';
import { ignore, isThenable } from './promises.ts';

/** The result of a callback that cannot be awaited. A promise would pass every test, so it is refused. */
export function synchronous<T>(callback: string, result: T): T {
  if (!isThenable(result)) return result;
  Promise.resolve(result).catch(ignore);
  throw invalidArgument(
    `${callback} returned a promise, but it must be synchronous. For async work, use the methods of the Flow that decode() returns`,
  );
}
