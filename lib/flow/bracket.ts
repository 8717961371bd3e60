import { checkNoMore } from '../base/arguments.ts';
import { aFunction, checkArgument } from '../base/options.ts';
import { type Awaitable, ignore } from '../base/promises.ts';
import { type Cursor, type Polled, ResourceCursor, Task, WAIT, type Wake } from '../cursor/cursor.ts';
import { type Closing, finalize, type Outcome } from '../cursor/outcome.ts';
import { type Abortable, abortableBy } from '../cursor/scope.ts';
import { planOf, type Source } from '../streams/source.ts';
import { Flow } from './flow.ts';

interface Lifecycle<R, T> {
  acquire(context: Abortable): Awaitable<R>;
  use(resource: R): Awaitable<Source<T>>;
  release(resource: R, outcome: Outcome): unknown;
}

class BracketCursor<R, T> extends ResourceCursor<T> {
  readonly #lifecycle: Lifecycle<R, T>;
  readonly #controller = new AbortController();
  #acquiring: Promise<R> | undefined;
  #acquired: Task<R> | undefined;
  #body: Cursor<T> | undefined;

  constructor(lifecycle: Lifecycle<R, T>, wake: Wake) {
    super(wake);
    this.#lifecycle = lifecycle;
  }

  protected step(): Polled<T> {
    if (this.#body === undefined) {
      const { acquire, use } = this.#lifecycle;
      // The promise exists before `acquire` runs, so even a stop from within `acquire` finds it.
      this.#acquiring ??= Promise.resolve(abortableBy(this.#controller)).then(acquire);
      this.#acquired ??= new Task(this.#acquiring, this.wake);
      const resource = this.#acquired.poll();
      if (resource === WAIT) return WAIT;
      this.#body = planOf(() => use(resource)).open(this.wake);
    }
    return this.#body.poll();
  }

  protected release(outcome: Outcome): Closing {
    const acquiring = this.#acquiring;
    if (acquiring === undefined) return outcome;
    if (this.#body === undefined) this.#controller.abort(outcome.error);
    const { release } = this.#lifecycle;
    return Promise.resolve(this.#body?.close(outcome) ?? outcome).then((result) =>
      finalize(result, () => acquiring.then((resource) => release(resource, result), ignore)),
    );
  }
}

/**
 * A flow that holds a resource. Each run calls `acquire` when its first value is asked for, reads the source that
 * `use` returns, closes that source, and then awaits `release`, exactly once, however the run ends.
 *
 * A stop during `acquire` aborts its `signal`, waits for it, and releases whatever it still returns.
 *
 * @example
 * ```ts
 * import { bracket } from 'chunkwise';
 *
 * const rows = bracket(
 *   () => ({ rows: ['a', 'b'] }),
 *   (connection) => connection.rows,
 *   (_, outcome) => console.log(outcome.reason), // => stop
 * );
 * console.log(await rows.take(1).toArray()); // => [ 'a' ]
 * ```
 */
export function bracket<R, T>(
  acquire: (context: Abortable) => Awaitable<R>,
  use: (resource: R) => Awaitable<Source<T>>,
  release: (resource: R, outcome: Outcome) => unknown,
  ...extra: []
): Flow<T> {
  checkNoMore('bracket', extra);
  const lifecycle = { acquire, use, release };
  for (const [name, callback] of Object.entries(lifecycle))
    checkArgument('bracket', name, callback, aFunction);
  return new Flow({ open: (wake) => new BracketCursor(lifecycle, wake) });
}
