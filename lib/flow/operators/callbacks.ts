// The operators that run a callback for each value.

import type { Rule } from '../../base/options.ts';
import { type Awaitable, isThenable } from '../../base/promises.ts';
import {
  type Cursor,
  type DONE,
  isValue,
  type Plan,
  type Polled,
  Task,
  WAIT,
  type Wake,
} from '../../cursor/cursor.ts';
import type { Closing, Outcome } from '../../cursor/outcome.ts';

/** Gets each value with its position, from 0. It may be async: the next value waits for it. */
export type Callback<T, R> = (value: T, index: number) => Awaitable<R>;

/** Gets the state so far with each value, and returns the next state. It may be async. */
export type Reducer<T, S> = (state: S, value: T, index: number) => Awaitable<S>;

export const aPair: Rule = { expected: 'a pair, [value, state]', accepts: Array.isArray };

export const SKIP: unique symbol = Symbol('skip');

/** Turns a callback's result into the stage's answer. DONE needs a `takePlan` after it, to stop the input. */
type Decide<T, R, O> = (result: R, value: T) => O | typeof SKIP | typeof DONE;

function theResult<R>(result: R): R {
  return result;
}

function theValueIfPassed<T>(passed: unknown, value: T): T | typeof SKIP {
  return passed ? value : SKIP;
}

/** It owns nothing, so a close passes straight through and abandons a callback in flight. */
export class CallbackCursor<T, R, O> implements Cursor<O> {
  readonly #input: Cursor<T>;
  readonly #callback: Callback<T, R>;
  readonly #decide: Decide<T, R, O>;
  readonly #wake: Wake;
  #index = 0;
  #pending: Task<R> | undefined;
  #pendingValue: T | undefined;

  constructor(input: Plan<T>, wake: Wake, callback: Callback<T, R>, decide: Decide<T, R, O>) {
    this.#input = input.open(wake);
    this.#callback = callback;
    this.#decide = decide;
    this.#wake = wake;
  }

  poll(): Polled<O> {
    if (this.#pending !== undefined) {
      const result = this.#pending.poll();
      if (result === WAIT) return WAIT;
      const answer = this.#decide(result, this.#pendingValue as T);
      this.#pending = this.#pendingValue = undefined;
      if (answer !== SKIP) return answer;
    }
    // Called through a local, so that the callback does not get this cursor as its `this`.
    const callback = this.#callback;
    const decide = this.#decide;
    for (;;) {
      const value = this.#input.poll();
      if (!isValue(value)) return value;
      const result = callback(value, this.#index++);
      if (isThenable(result)) {
        this.#pending = new Task(result, this.#wake);
        this.#pendingValue = value;
        return WAIT;
      }
      // The two usual cases are spelled out, since a call with several targets is not inlined.
      if (decide === theResult) return result as unknown as O;
      const answer = decide === theValueIfPassed ? theValueIfPassed(result, value) : decide(result, value);
      if (typeof answer !== 'symbol' || answer !== SKIP) return answer as Polled<O>;
    }
  }

  close(outcome: Outcome): Closing {
    return this.#input.close(outcome);
  }
}

export function callbackPlan<T, R, O>(
  input: Plan<T>,
  callback: Callback<T, R>,
  decide: Decide<T, R, O>,
): Plan<O> {
  return { open: (wake) => new CallbackCursor(input, wake, callback, decide) };
}

export function mapPlan<T, U>(input: Plan<T>, transform: Callback<T, U>): Plan<U> {
  return callbackPlan(input, transform, theResult<U>);
}

export function filterPlan<T>(input: Plan<T>, test: Callback<T, unknown>): Plan<T> {
  return callbackPlan(input, test, theValueIfPassed<T>);
}

export function tapPlan<T>(input: Plan<T>, effect: Callback<T, unknown>): Plan<T> {
  return callbackPlan(input, effect, (_, value) => value);
}

export function dropWhilePlan<T>(input: Plan<T>, test: Callback<T, unknown>): Plan<T> {
  return {
    open(wake) {
      let isDropping: unknown = true;
      return new CallbackCursor(
        input,
        wake,
        (value, index) => isDropping && test(value, index),
        (passed, value) => {
          isDropping = passed;
          return passed ? SKIP : value;
        },
      );
    },
  };
}

export function scanPlan<T, S>(input: Plan<T>, reducer: Reducer<T, S>, initial: S): Plan<S> {
  return {
    open(wake) {
      let state = initial;
      return new CallbackCursor<T, S, S>(
        input,
        wake,
        (value, index) => reducer(state, value, index),
        (next) => {
          state = next;
          return next;
        },
      );
    },
  };
}
