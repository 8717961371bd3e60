import { OPENING_BRACE } from '../../base/ascii.ts';
import { mayGenerate } from '../../engine/compiler/generate.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Settings } from '../../engine/settings.ts';
import { Builder } from './builder.ts';
import type { Checker } from './checker.ts';
import type { Kernel } from './kernel.ts';
import { ANY_VALUE, MISSING } from './kernel-memory.ts';
import type { JsonNumberOptions } from './numbers.ts';
import { isObject, type Picker } from './select.ts';
import { type Members, Shape } from './shape.ts';

/** Fewer records do not repay the code for their shape. Each later look for one waits twice as long as the last. */
const VALUES_BEFORE_LEARNING = 512;
/** A record that does not fit a learnt shape loses as much time as this many gain that do. */
const COST_OF_A_MISFIT = 4;
const MOST_CREDIT = 64;

export interface MakerOptions extends JsonNumberOptions {
  /** What the option `select` has become. */
  readonly picker?: Picker;
}

/**
 * Makes the values that are delivered, by the builder's contract and after `select`. Where the keys of an object are
 * known, it takes the members from the kernel's spans. They are known from `select`, or from an earlier flat record.
 */
export class ValueMaker implements Members {
  /** After `attempt` has given a value: the position after it. */
  position = 0;
  readonly #input: Window;
  readonly #checker: Checker;
  readonly #kernel: Kernel;
  readonly #builder: Builder;
  readonly #picker: Picker | undefined;
  #shape: Shape | undefined;
  #learningInterval: number;
  /** Negative in a run that learns no shape. */
  #valuesBeforeLearning: number;
  /** What a learnt shape has gained of late. */
  #credit = 0;

  constructor(input: Window, settings: Settings, options: MakerOptions, checker: Checker, kernel: Kernel) {
    this.#input = input;
    this.#checker = checker;
    this.#kernel = kernel;
    this.#builder = new Builder(input, settings, options);
    this.#picker = options.picker;
    this.#shape = options.picker?.shape;
    this.#learningInterval = settings.compilesAtOnce ? 1 : VALUES_BEFORE_LEARNING;
    // Under `copy`, one `JSON.parse` is quicker than a copy for each string.
    this.#valuesBeforeLearning = options.picker || settings.copy ? -1 : this.#learningInterval;
  }

  /** The value at `start`, if it is valid, lies before `end` and nests no more than `maxDepth`. It may give up. */
  attempt(start: number, end: number, maxDepth: number): unknown {
    const shape = this.#shape;
    if (shape !== undefined) {
      const made = this.#fromSpans(shape, start, end, maxDepth);
      if (made !== undefined) return made;
    }
    const value = this.#builder.attempt(start, end, maxDepth);
    this.position = this.#builder.position;
    return value === undefined ? undefined : this.#finish(value);
  }

  /** The value of the text from `start` to `end`. */
  parse(start: number, end: number): unknown {
    return this.#finish(this.#builder.parse(start, end));
  }

  member(name: number): unknown {
    const kernel = this.#kernel;
    const kind = kernel.spanKind(name);
    if (kind > ANY_VALUE) return kernel.spanString(name);
    return kind === MISSING
      ? undefined
      : this.#builder.checkedValue(kernel.spanStart(name), kernel.spanEnd(name));
  }

  #fromSpans(shape: Shape, start: number, end: number, maxDepth: number): object | undefined {
    const kernel = this.#kernel;
    const isPassed =
      maxDepth > 0 &&
      kernel.isReady() &&
      this.#input.bytes[start] === OPENING_BRACE &&
      kernel.collect(start, this.#checker.textEnd(start, end), maxDepth, shape.names) &&
      kernel.position - start <= this.#builder.mostUnreadBytes;
    this.position = kernel.position;
    if (this.#picker !== undefined) {
      if (!isPassed) return undefined;
      return kernel.hasAllNames ? shape.makeWhole(this) : shape.make(this);
    }
    const fits = isPassed && kernel.isExact;
    this.#credit = fits ? Math.min(this.#credit + 1, MOST_CREDIT) : this.#credit - COST_OF_A_MISFIT;
    if (this.#credit < 0) this.#shape = undefined;
    return fits ? shape.makeWhole(this) : undefined;
  }

  #finish(value: unknown): unknown {
    if (this.#picker !== undefined) return this.#picker.pick(value);
    if (this.#valuesBeforeLearning > 0 && --this.#valuesBeforeLearning === 0) this.#learn(value);
    return value;
  }

  /** The builder would read a nested value a second time, which costs more than the spans gain. */
  #learn(value: unknown): void {
    this.#valuesBeforeLearning = this.#learningInterval *= 2;
    if (this.#shape !== undefined || !isObject(value)) return;
    if (Object.values(value).some((member) => typeof member === 'object' && member !== null)) return;
    if (!mayGenerate() || !this.#kernel.isReady()) return;
    this.#shape = Shape.of(Object.keys(value));
    this.#credit = MOST_CREDIT;
  }
}
