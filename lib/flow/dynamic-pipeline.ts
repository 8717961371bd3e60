// A chain of filters that grows. The way of a value down the chain is a nest of flatMaps, which a sequence runs
// depth first on a stack of its own. So a channel holds one value, and a long chain needs no call stack.

import { checkNoMore } from '../base/arguments.ts';
import { ChunkwiseError } from '../base/errors.ts';
import {
  aBoolean,
  aCount,
  aFunction,
  checkArgument,
  checkOptions,
  copyOptions,
  type Rules,
  rule,
} from '../base/options.ts';
import { type Awaitable, whenReady } from '../base/promises.ts';
import type { Plan } from '../cursor/cursor.ts';
import { deferredPlan, expandedPlan } from '../cursor/sequence.ts';
import { concatPlan, planOf, type Source } from '../streams/source.ts';
import { ConcurrentChannel } from './concurrent-channel.ts';
import type { Pipe } from './flow.ts';
import { pipeOf } from './operators/pipe-of.ts';

/** The values that a filter sends: an array, a generator or any other source. `undefined` sends none. */
type Sent<T> = Awaitable<Source<T> | undefined>;

/** One stage in the life of a filter. It reads a channel from the filter before, and writes one to the next. */
export interface DynamicFilterStep<T> {
  /** Returns what to pass on for this value. Without it, every value passes. */
  each?(value: T): Sent<T>;
  /** Returns what to pass on once the channel has ended. */
  end?(): Sent<T>;
}

/** A link of a `dynamicPipeline`. Its state is whatever its functions close over. */
export interface DynamicFilter<Value, Result> {
  /**
   * They run in order, each on a channel of its own until that ends. The first channel carries the input. The
   * others start empty, and what the last filter passes on along them is a result.
   */
  readonly steps: readonly [DynamicFilterStep<Value>, ...DynamicFilterStep<Result>[]];
  /** Returns results to give as soon as the filter has started. */
  onStart?(): Sent<Result>;
  /** Returns results to give once every step of every filter is over. */
  onEnd?(): Sent<Result>;
}

/** Options of `dynamicPipeline`. */
export interface DynamicPipelineOptions {
  /** The most filters in the chain, inclusive. 1,000,000 by default. */
  readonly maxFilters?: number;
  /** Lets async filters work at the same time, each on its own value. The results and their order are the same. */
  readonly concurrent?: boolean;
}

type StartFilter<Value, Result> = (value: Value) => Awaitable<DynamicFilter<Value, Result> | undefined>;

const stepRules: Rules<DynamicFilterStep<unknown>> = { each: aFunction, end: aFunction };
const someSteps = /* @__PURE__ */ rule(
  'an array of one or more steps',
  (value) => Array.isArray(value) && value.length > 0,
);
const filterRules: Rules<DynamicFilter<unknown, unknown>> = {
  steps: someSteps,
  onStart: aFunction,
  onEnd: aFunction,
};

function planOfSent<T>(sent: Source<T> | undefined): Plan<T> {
  return planOf(sent === undefined ? [] : sent);
}

/** All that a step passes on, given all that it reads. */
function outputOf(step: DynamicFilterStep<unknown>, source: Plan<unknown>): Plan<unknown> {
  const expand = (value: unknown) => whenReady(step.each?.(value), planOfSent);
  return concatPlan([
    step.each === undefined ? source : expandedPlan(source, expand),
    deferredPlan(() => whenReady(step.end?.(), planOfSent)),
  ]);
}

class Chain<Value, Result> {
  readonly #start: StartFilter<Value, Result>;
  readonly #maxFilters: number;
  readonly #filters: DynamicFilter<Value, Result>[] = [];
  /** For each channel, the steps on it in the order of their filters. */
  readonly #channels: DynamicFilterStep<unknown>[][] = [[]];

  constructor(start: StartFilter<Value, Result>, maxFilters: number) {
    this.#start = start;
    this.#maxFilters = maxFilters;
  }

  /** The channels run one after another, and the steps on each at the same time. */
  runConcurrently(input: Plan<Value>): Plan<Result> {
    const runChannel = (steps: DynamicFilterStep<unknown>[], channel: number): Plan<Result> => {
      const source = channel === 0 ? input : planOf([]);
      const stepAt = (index: number, values: Plan<unknown>) => steps[index] && outputOf(steps[index], values);
      const passed: Plan<unknown> = { open: (wake) => new ConcurrentChannel(source, stepAt, wake) };
      return expandedPlan(passed, (value) => this.#arrive(value, steps));
    };
    return concatPlan([
      runChannel(this.#channels[0], 0),
      inTurn(this.#channels, runChannel, 1),
      this.#finish(),
    ]);
  }

  run(input: Plan<Value>): Plan<Result> {
    const endChannel = (steps: DynamicFilterStep<unknown>[]) =>
      inTurn(steps, (step, index) => this.#sendWhenReady(step.end?.(), steps, index + 1));
    return concatPlan([
      this.#send(input, this.#channels[0], 0),
      inTurn(this.#channels, endChannel),
      this.#finish(),
    ]);
  }

  #finish(): Plan<Result> {
    return inTurn(this.#filters, (filter) => whenReady(filter.onEnd?.(), planOfSent<Result>));
  }

  #send(source: Plan<unknown>, steps: DynamicFilterStep<unknown>[], from: number): Plan<Result> {
    return expandedPlan(source, (value) => this.#carry(value, steps, from));
  }

  #carry(first: unknown, steps: DynamicFilterStep<unknown>[], from: number): Awaitable<Plan<Result>> {
    let value = first;
    for (let index = from; index < steps.length; index++) {
      const step = steps[index];
      if (step.each === undefined) continue;
      const sent = step.each(value);
      // Most steps pass on one value at once, and that needs no plan.
      if (!Array.isArray(sent) || sent.length !== 1) return this.#sendWhenReady(sent, steps, index + 1);
      value = sent[0];
    }
    return this.#arrive(value, steps);
  }

  /** What becomes of a value that has passed every step of its channel. */
  #arrive(value: unknown, steps: DynamicFilterStep<unknown>[]): Awaitable<Plan<Result>> {
    if (steps !== this.#channels[0]) return planOf([value as Result]);
    const start = this.#start;
    return whenReady(start(value as Value), (filter) =>
      filter === undefined ? planOf([]) : this.#add(filter),
    );
  }

  #sendWhenReady(
    sent: Sent<unknown>,
    steps: DynamicFilterStep<unknown>[],
    from: number,
  ): Awaitable<Plan<Result>> {
    return whenReady(sent, (source) => this.#send(planOfSent(source), steps, from));
  }

  #add(filter: DynamicFilter<Value, Result>): Plan<Result> {
    checkOptions('dynamicPipeline, a filter', filter, filterRules);
    checkArgument('dynamicPipeline, a filter', '"steps"', filter.steps, someSteps);
    if (this.#filters.length === this.#maxFilters) {
      throw new ChunkwiseError(
        'LIMIT_EXCEEDED',
        `dynamicPipeline: the chain exceeds maxFilters (${this.#maxFilters}). Raise it, or start fewer filters`,
        { limit: 'maxFilters' },
      );
    }
    this.#filters.push(filter);
    for (const [channel, step] of filter.steps.entries()) {
      checkOptions('dynamicPipeline, a step', step, stepRules);
      this.#channels[channel] ??= [];
      this.#channels[channel].push(step as DynamicFilterStep<unknown>);
    }
    return deferredPlan(() => whenReady(filter.onStart?.(), planOfSent<Result>));
  }
}

/** The plans made from a list, one after another. The list may grow meanwhile. */
function inTurn<Item, T>(
  items: readonly Item[],
  make: (item: Item, index: number) => Awaitable<Plan<T>>,
  index = 0,
): Plan<T> {
  return deferredPlan(() =>
    index === items.length
      ? planOf([])
      : concatPlan([deferredPlan(() => make(items[index], index)), inTurn(items, make, index + 1)]),
  );
}

/**
 * A chain of filters that grows as data arrives. A value that passes every filter is given to `start`, which
 * returns a new filter for the end of the chain, or `undefined` to let the value go. It yields the filters' results.
 *
 * @example
 * ```ts
 * import { dynamicPipeline, flow } from 'chunkwise';
 *
 * const distinct = dynamicPipeline<string>((first) => ({
 *   onStart: () => [first],
 *   steps: [{ each: (word) => (word === first ? [] : [word]) }],
 * }));
 * console.log(await flow(['a', 'b', 'a']).pipe(distinct).toArray()); // => [ 'a', 'b' ]
 * ```
 */
export function dynamicPipeline<Value, Result = Value>(
  start: (value: Value) => Awaitable<DynamicFilter<Value, Result> | undefined>,
  options: DynamicPipelineOptions = {},
  ...extra: []
): Pipe<Value, Result> {
  checkNoMore('dynamicPipeline', extra);
  checkArgument('dynamicPipeline', 'start', start, aFunction);
  const own = copyOptions('dynamicPipeline', options, { maxFilters: aCount, concurrent: aBoolean });
  return pipeOf((input, wake) => {
    const chain = new Chain(start, own.maxFilters ?? 1_000_000);
    return (own.concurrent ? chain.runConcurrently(input) : chain.run(input)).open(wake);
  });
}
