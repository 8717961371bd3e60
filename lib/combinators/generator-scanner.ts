import { someTextOrBytes, toBytes } from '../base/bytes.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { aCount, aFunction, checkArgument } from '../base/options.ts';
import { ignore } from '../base/promises.ts';
import type { Window } from '../engine/input/window.ts';
import { Machine } from '../engine/machine.ts';
import { ParseError } from '../engine/parse-error.ts';
import { PassageInProgress } from '../engine/scanners/passage.ts';
import type { Scanner } from '../engine/scanners/scanner.ts';
import type { Settings } from '../engine/settings.ts';
import { END, isSignal, MORE } from '../engine/signals.ts';
import { mentionsLineEnd } from '../grammar/analysis.ts';
import { impossibleLength, withLengthsFromInput } from '../grammar/lengths.ts';
import type { Node } from '../grammar/node.ts';
import { nodeOf, Parser, Request } from './parser.ts';
import type { FormatBody, FormatTools, Passage, Steps } from './steps.ts';

/** A generator that reads so many times in a row without consuming a byte is taken to loop for ever. */
const MOST_IDLE_STEPS = 100_000;

/** Runs the generator of a `format`. It parses nothing while an emitted value waits, so a stop leaves exact `rest`. */
export class GeneratorScanner<T> implements Scanner<T> {
  readonly #input: Window;
  readonly #machine: Machine;
  readonly #body: FormatBody<T>;
  #generator: Iterator<unknown, unknown, unknown> | undefined;
  /** What the generator is waiting for. Neither, once it has finished. */
  #node: Node | undefined;
  #passage: PassageInProgress | undefined;
  /** The tool whose result the generator has yet to run. Dropping that would silently leave a body unread. */
  #toolToRun: string | undefined;
  #failure: { readonly error: unknown } | undefined;
  readonly #emitted: (T | undefined)[] = [];
  #emittedCount = 0;
  #deliveredCount = 0;
  #idleSteps = 0;
  readonly #resume = (answer: unknown) => (this.#generator as Generator).next(answer);

  constructor(input: Window, settings: Settings, body: FormatBody<T>) {
    this.#input = input;
    this.#machine = new Machine(input, settings, 'steps');
    this.#body = body;
  }

  next(): T | typeof MORE | typeof END {
    while (this.#deliveredCount === this.#emittedCount) {
      this.#deliveredCount = this.#emittedCount = 0;
      if (this.#failure !== undefined) throw this.#failure.error;
      try {
        if (this.#node !== undefined) {
          if (!this.#read(this.#node)) return MORE;
        } else if (this.#passage !== undefined) {
          if (!this.#pass(this.#passage)) return MORE;
        } else if (this.#generator === undefined) {
          this.#start();
        } else {
          return END;
        }
      } catch (error) {
        this.#failure = { error };
      }
    }
    const value = this.#emitted[this.#deliveredCount] as T;
    this.#emitted[this.#deliveredCount++] = undefined;
    return value;
  }

  close(): void {
    const generator = this.#generator;
    // A `finally` block that reads gets no more input. It is left at that point, and the outer ones still run.
    for (let steps = 0; steps < MOST_IDLE_STEPS && generator?.return?.().done === false; steps++);
  }

  #start(): void {
    const tools: FormatTools<T> = {
      emit: (value) => {
        this.#emitted[this.#emittedCount++] = value;
      },
      passBytes: (count, onBytes) => {
        const failing = impossibleLength(count);
        if (failing !== undefined) return new Parser<void>(failing);
        checkArgument('passBytes', 'the count', count, aCount);
        return this.#stepsOf('passBytes', count, onBytes);
      },
      passUntil: (delimiter, onBytes) => {
        checkArgument('passUntil', 'the delimiter', delimiter, someTextOrBytes);
        return this.#stepsOf('passUntil', toBytes(delimiter), onBytes);
      },
    };
    const steps = this.#body(tools);
    if (typeof steps?.[Symbol.iterator] !== 'function') {
      const fault =
        Symbol.asyncIterator in Object(steps)
          ? 'it is async. To await between reads, use createReader()'
          : `it returned ${describe(steps)}`;
      throw invalidArgument(`format: the body must be a synchronous generator, but ${fault}`);
    }
    this.#generator = steps[Symbol.iterator]() as Iterator<unknown, unknown, unknown>;
    this.#await(this.#generator.next());
  }

  #stepsOf(tool: string, extent: number | Uint8Array, onBytes: Passage['onBytes'] = ignore): Steps {
    checkArgument(tool, 'the callback', onBytes, aFunction);
    this.#checkToolHasRun();
    this.#toolToRun = tool;
    return new PassageSteps(extent, onBytes);
  }

  #checkToolHasRun(): void {
    const tool = this.#toolToRun;
    if (tool === undefined) return;
    this.#toolToRun = undefined;
    throw invalidArgument(`${tool}: it reads nothing by itself. Write yield* ${tool}(…)`);
  }

  #read(node: Node): boolean {
    const start = this.#input.position;
    let value: unknown;
    try {
      value = this.#machine.read(node);
    } catch (error) {
      return this.#raise(error);
    }
    return !isSignal(value) && this.#answer(value, start);
  }

  #pass(passage: PassageInProgress): boolean {
    const start = this.#input.position;
    let progress: 'done' | 'partly' | 'more';
    try {
      progress = passage.pass(this.#input);
    } catch (error) {
      return this.#raise(error);
    }
    if (progress === 'partly') this.#idleSteps = 0;
    return progress === 'done' ? this.#answer(undefined, start) : progress === 'partly';
  }

  #answer(value: unknown, start: number): true {
    this.#countStep(this.#input.position > start);
    return this.#await(withLengthsFromInput(this.#resume, value));
  }

  #raise(error: unknown): true {
    const generator = this.#generator as Generator;
    if (generator.throw === undefined) throw error;
    if (error instanceof ParseError) this.#countStep(false);
    try {
      return this.#await(withLengthsFromInput((thrown) => generator.throw(thrown), error));
    } catch (thrown) {
      throw isMissingThrow(thrown) ? error : thrown;
    }
  }

  #countStep(hasConsumed: boolean): void {
    if (hasConsumed) this.#idleSteps = 0;
    else if (++this.#idleSteps > MOST_IDLE_STEPS) {
      throw this.#input.error(this.#input.position, {
        code: 'NO_PROGRESS',
        reason: 'The generator keeps reading without consuming anything',
        remedy: 'End its loop with p.atEnd, or make it need some input',
      });
    }
  }

  #await({ done, value }: IteratorResult<unknown>): true {
    this.#node = this.#passage = undefined;
    if (value instanceof PassageInProgress) {
      this.#toolToRun = undefined;
      this.#passage = value;
      return true;
    }
    this.#checkToolHasRun();
    if (done) return true;
    this.#node = value instanceof Parser ? value.node : nodeOf('yield*', value as string);
    const { lines } = this.#input;
    if (lines?.isShown === false) lines.isShown = mentionsLineEnd(this.#node);
    return true;
  }
}

/**
 * `yield* 'RIFF'` delegates to the string's own iterator, which has no `throw`. The language then raises a TypeError
 * in place of the error that it was given (ECMA-262, 15.5.5).
 */
function isMissingThrow(error: unknown): boolean {
  return error instanceof TypeError && !('code' in error) && /\bthrow'? method/.test(error.message);
}

/** Each `yield*` of it starts a passage of its own, as each `yield*` of a parser reads a value. */
class PassageSteps implements Steps {
  readonly #extent: number | Uint8Array;
  readonly #onBytes: Passage['onBytes'];

  constructor(extent: number | Uint8Array, onBytes: Passage['onBytes']) {
    this.#extent = extent;
    this.#onBytes = onBytes;
  }

  [Symbol.iterator](): Request<Passage, void> {
    return new Request(new PassageInProgress(this.#extent, this.#onBytes));
  }
}
