// Groups of neighbouring values.

import { Alarm, aDuration } from '../../base/alarm.ts';
import { checkNoMore } from '../../base/arguments.ts';
import { aFunction, atLeast, checkArgument, copyOptions } from '../../base/options.ts';
import { type Cursor, DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { andThen, type Closing, type Outcome, throwIfFailed } from '../../cursor/outcome.ts';
import type { Pipe } from '../flow.ts';
import { aFold, type Fold, FoldCursor } from '../fold.ts';
import { type Callback, callbackPlan, mapPlan } from './callbacks.ts';
import { HoldingOperator, Operator } from './operator.ts';
import { pipeOf } from './pipe-of.ts';

type Keyed<K, T> = [key: K, value: T];

function keyedPlan<T, K>(input: Plan<T>, keyOf: Callback<T, K>): Plan<Keyed<K, T>> {
  return callbackPlan<T, K, Keyed<K, T>>(input, keyOf, (key, value) => [key, value]);
}

/** As a Map compares its keys. */
function isSameKey(one: unknown, other: unknown): boolean {
  return one === other || Object.is(one, other);
}

interface Boundaries<T> {
  readonly count?: number;
  readonly milliseconds?: number;
  belongsWith?(first: T, value: T): boolean;
}

class GroupCursor<T> extends HoldingOperator<T, T[]> {
  readonly #boundaries: Boundaries<T>;
  readonly #alarm = new Alarm(this.wake);
  #group: T[] = [];

  constructor(input: Plan<T>, boundaries: Boundaries<T>, wake: Wake) {
    super(input, wake);
    this.#boundaries = boundaries;
  }

  protected step(): Polled<T[]> {
    const { count, milliseconds, belongsWith } = this.#boundaries;
    const group = this.#group;
    while (this.inputOutcome === undefined && group.length !== count && !this.#alarm.hasRung) {
      const value = this.pollInput();
      if (value === WAIT || this.isFinished) return WAIT;
      if (value === DONE) break;
      if (group.length === 0) {
        if (milliseconds !== undefined) this.#alarm.set(milliseconds);
      } else if (belongsWith?.(group[0], value) === false) {
        this.#group = [value];
        return group;
      }
      group.push(value);
    }
    this.#alarm.clear();
    this.#group = [];
    if (group.length > 0) return group;
    throwIfFailed(this.inputOutcome as Outcome);
    return DONE;
  }

  protected override release(outcome: Outcome): Closing {
    this.#alarm.clear();
    return super.release(outcome);
  }
}

/** Arrays of `count` values. The last may be shorter. */
export function groupByCount<T>(count: number, ...extra: []): Pipe<T, T[]> {
  checkNoMore('groupByCount', extra);
  checkArgument('groupByCount', 'count', count, atLeast(1));
  return pipeOf((input, wake) => new GroupCursor(input, { count }, wake));
}

/** Options of `groupByTime`. */
export interface GroupByTimeOptions {
  /** The most values in one group, which is delivered as soon as it is full. By default there is no limit. */
  readonly maxCount?: number;
}

/** Arrays of the values that arrive within `milliseconds` of the first, up to `maxCount`. None is empty. */
export function groupByTime<T>(
  milliseconds: number,
  options: GroupByTimeOptions = {},
  ...extra: []
): Pipe<T, T[]> {
  checkNoMore('groupByTime', extra);
  checkArgument('groupByTime', 'milliseconds', milliseconds, aDuration);
  const own = copyOptions('groupByTime', options, { maxCount: atLeast(1) });
  return pipeOf((input, wake) => new GroupCursor(input, { milliseconds, count: own.maxCount }, wake));
}

/** `[key, values]` for each run of neighbours with the same key. Keys are compared as in a Map. */
export function groupByKey<T, K>(keyOf: Callback<T, K>, ...extra: []): Pipe<T, [key: K, values: T[]]> {
  checkNoMore('groupByKey', extra);
  checkArgument('groupByKey', 'keyOf', keyOf, aFunction);
  const boundaries: Boundaries<Keyed<K, T>> = { belongsWith: (first, next) => isSameKey(first[0], next[0]) };
  return pipeOf((input, wake) =>
    mapPlan<Keyed<K, T>[], [K, T[]]>(
      { open: () => new GroupCursor(keyedPlan(input, keyOf), boundaries, wake) },
      (group) => [group[0][0], group.map((keyed) => keyed[1])],
    ).open(wake),
  );
}

/** A Fold, or a function that makes one for each key. */
export type FoldForKey<K, T, R> = Fold<T, R> | ((key: K) => Fold<T, R>);

export function foldMaker<K, T, R>(caller: string, fold: FoldForKey<K, T, R>): (key: K) => Fold<T, R> {
  const checked = (made: Fold<T, R>) => {
    checkArgument(caller, 'fold', made, aFold);
    return made;
  };
  if (typeof fold === 'function') return (key) => checked(fold(key));
  checked(fold);
  return () => fold;
}

class FoldGroupsCursor<T, K, R> extends Operator<Keyed<K, T>, Keyed<K, R>> {
  readonly #foldFor: (key: K) => Fold<T, R>;
  /** What the input has yielded and no fold has taken yet. */
  #ahead: Keyed<K, T> | typeof DONE | undefined;
  #group: { readonly key: K } | undefined;
  #folding: FoldCursor<T, R> | undefined;

  constructor(input: Plan<Keyed<K, T>>, foldFor: (key: K) => Fold<T, R>, wake: Wake) {
    super(input, wake);
    this.#foldFor = foldFor;
  }

  protected step(): Polled<Keyed<K, R>> {
    if (this.#folding === undefined) {
      // A fold that finished early has left the rest of its group unread.
      let skipped = this.#pollGroup();
      while (skipped !== WAIT && skipped !== DONE) skipped = this.#pollGroup();
      if (skipped === WAIT) return WAIT;
      if (this.#ahead === DONE) return DONE;
      const [key] = this.#ahead as Keyed<K, T>;
      const members: Cursor<T> = {
        poll: () => this.#pollGroup(),
        close: (outcome) => (outcome.reason === 'error' ? this.input.close(outcome) : outcome),
      };
      const fold = this.#foldFor(key);
      if (this.isFinished) return WAIT;
      this.#group = { key };
      this.#folding = new FoldCursor({ open: () => members }, fold, this.wake);
    }
    if (this.#folding.poll() === WAIT) return WAIT;
    const result = this.#folding.result as R;
    this.#folding = undefined;
    return [this.#group?.key as K, result];
  }

  protected override release(outcome: Outcome): Closing {
    return andThen(super.release(outcome), (result) => this.#folding?.close(result) ?? result);
  }

  #pollGroup(): Polled<T> {
    const next = this.#ahead ?? this.input.poll();
    if (next === WAIT) return WAIT;
    this.#ahead = next;
    if (next === DONE || this.#group === undefined || !isSameKey(this.#group.key, next[0])) return DONE;
    this.#ahead = undefined;
    return next[1];
  }
}

/** `[key, result]` for each run of neighbours with the same key, from a fresh run of `fold`. It holds no group. */
export function foldGroups<T, K, R>(
  keyOf: Callback<T, K>,
  fold: FoldForKey<K, NoInfer<T>, R>,
  ...extra: []
): Pipe<T, [key: K, result: R]> {
  checkNoMore('foldGroups', extra);
  checkArgument('foldGroups', 'keyOf', keyOf, aFunction);
  const foldFor = foldMaker('foldGroups', fold);
  return pipeOf((input, wake) => new FoldGroupsCursor(keyedPlan(input, keyOf), foldFor, wake));
}
