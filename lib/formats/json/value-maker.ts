import { OPENING_BRACE } from '../../base/ascii.ts';
import { EXACT_DIGITS } from '../../base/decimal.ts';
import { mayGenerate } from '../../engine/compiler/generate.ts';
import { FAR, type Window } from '../../engine/input/window.ts';
import type { Settings } from '../../engine/settings.ts';
import { Builder, MOST_MEMBERS } from './builder.ts';
import type { Checker } from './checker.ts';
import type { Kernel } from './kernel.ts';
import { ANY_VALUE, MISSING } from './kernel-memory.ts';
import type { JsonNumberOptions } from './numbers.ts';
import { isObject, type Picker } from './select.ts';
import { type Members, Shape } from './shape.ts';

/** Fewer records do not repay the code for their shape. Each later look for one waits twice as long as the last. */
const VALUES_BEFORE_LEARNING = 512;
/** V8 takes tens of milliseconds to optimize this second way, which less input cannot repay. */
const BYTES_BEFORE_LEARNING = 2 ** 21;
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
  readonly #firstLearningOffset: number;
  #learningInterval: number;
  /** Negative in a run that learns no shape. */
  #valuesBeforeLearning: number;
  /** What a learnt shape has gained of late. */
  #credit = 0;
  /** Whether the builder leaves records of that shape to `JSON.parse`. */
  #isWide = false;

  constructor(input: Window, settings: Settings, options: MakerOptions, checker: Checker, kernel: Kernel) {
    this.#input = input;
    this.#checker = checker;
    this.#kernel = kernel;
    this.#builder = new Builder(input, settings, options);
    this.#picker = options.picker;
    this.#shape = options.picker?.shape;
    this.#firstLearningOffset = settings.compilesAtOnce ? 0 : input.base + BYTES_BEFORE_LEARNING;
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

  /** As `parse`, for text that the checker has passed. */
  parseChecked(start: number, end: number): unknown {
    const shape = this.#picker?.shape;
    return (shape && this.#fromSpans(shape, start, end, FAR)) ?? this.parse(start, end);
  }

  member(name: number): unknown {
    const kernel = this.#kernel;
    const kind = kernel.spanKind(name);
    if (kind > ANY_VALUE) return kernel.spanString(name);
    if (kind === MISSING) return undefined;
    const start = kernel.spanStart(name);
    const end = kernel.spanEnd(name);
    const value = this.#builder.checkedValue(start, end);
    if (this.#picker === undefined) this.#charge(value, end - start);
    return value;
  }

  /** A container is read a second time. And one `JSON.parse` of a wide record beats a call for each escape or long number. */
  #charge(member: unknown, length: number): void {
    if (typeof member === 'object' && member !== null) this.#credit -= COST_OF_A_MISFIT;
    else if (this.#isWide && (length > EXACT_DIGITS || typeof member === 'string')) this.#credit--;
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
    this.#valuesBeforeLearning = this.#learningInterval;
    if (this.#input.base < this.#firstLearningOffset) return;
    this.#learningInterval *= 2;
    if (this.#shape !== undefined || !isObject(value)) return;
    if (Object.values(value).some((member) => typeof member === 'object' && member !== null)) return;
    if (!mayGenerate() || !this.#kernel.isReady()) return;
    const keys = Object.keys(value);
    this.#shape = Shape.of(keys);
    this.#isWide = keys.length > MOST_MEMBERS;
    this.#credit = MOST_CREDIT;
  }
}
