import type { Node } from '../grammar/node.ts';
import { ByteRuntime } from './byte-runtime.ts';
import { ByteTape } from './byte-tape.ts';
import { FAILED, MOST_COMPILED_DEPTH, SHORT, UNDECIDED } from './compiler/runtime.ts';
import { FAR, type Window } from './input/window.ts';
import { Interpreter } from './interpreter/interpreter.ts';
import { EXTRA_RESCAN_LENGTH, type Step } from './interpreter/scan.ts';
import { RescanLimit } from './rescan-limit.ts';
import type { Settings } from './settings.ts';
import { MORE, NO_MATCH } from './signals.ts';
import { withSourceWidths } from './source-widths.ts';

/** Starting a short value again is quicker than interpreting it. This bounds the bytes so wasted. */
const RESTARTED_BYTES = 4096;
const UNDECIDED_SHORTCUTS_PER_WINDOW = 8;
/** A `match` that this many bytes decide is not counted towards `maxRescans`. */
const FREE_REACH = 256;
/** Nor is a value that reads this many bytes again. */
const FREE_RESCANS = 4096;

/**
 * Parses one value at a time. Compiled code or closures go first. The interpreter takes the values that they cannot
 * finish, and writes the errors. After MORE, advance the window and make the same call again.
 *
 * | State        | When                    | The next call                                                  |
 * | ------------ | ----------------------- | -------------------------------------------------------------- |
 * | idle         | Between values          | Starts a value.                                                |
 * | restarting   | `#wastedBytes` above 0  | Starts the value again, unless it still `#lacksInput`.         |
 * | interpreting | `isWaiting`             | Resumes the interpreter.                                       |
 */
export class Machine {
  /** After `match` has given a value: the position after it. */
  matchEnd = 0;
  /** Whether the interpreter has paused in a value. It always has when `match` gives MORE. */
  isWaiting = false;
  readonly #input: Window;
  readonly #settings: Settings;
  readonly #runtime: ByteRuntime;
  readonly #tape: ByteTape;
  readonly #maxBytes: number;
  readonly #depth: number;
  readonly #items: number;
  readonly #rescans: number;
  /** Most runs need neither of these. */
  #interpreter: Interpreter | undefined;
  #rescanLimit: RescanLimit | undefined;
  #wastedBytes = 0;
  #neededOffset = 0;
  /** The last byte of a delimiter that the value lacks, or -1, and the offset up to which it may wait for that. */
  #awaitedByte = -1;
  #awaitedUntil = 0;
  /** What the interpreter was begun with, for starting it again. */
  #node: Node | undefined;
  #recordEnd: number | undefined;
  /** How many bytes the interpreter is shown in a `match`. */
  #reach = 0;
  #takesShortcuts = false;

  /** It `reads` steps if each node is only a part of the grammar, as in a generator. */
  constructor(input: Window, settings: Settings, reads: 'values' | 'steps' = 'values') {
    this.#input = input;
    this.#settings = settings;
    this.#runtime = new ByteRuntime(input, settings);
    this.#tape = new ByteTape(this.#runtime, reads === 'steps');
    this.#maxBytes = Math.min(settings.maxRecordBytes, FAR) | 0;
    this.#depth = Math.min(settings.maxDepth, MOST_COMPILED_DEPTH) | 0;
    this.#items = Math.min(settings.maxItems, FAR) | 0;
    this.#rescans = Math.min(settings.maxRescans * EXTRA_RESCAN_LENGTH, FAR) | 0;
  }

  /** Says that `node` is the root of this run, and how much input it will read if that is known. */
  prepare(node: Node, byteCount = 0): void {
    this.#runtime.prepare(node, byteCount);
  }

  /** The value at the window's position, which moves past it, or MORE. A mismatch is a ParseError. */
  read(node: Node): unknown {
    const input = this.#input;
    return this.#read(node, input.bytes.length, input.ended);
  }

  /** As `read`, where `end` acts as the end of the input. It never gives MORE. */
  readUpTo(node: Node, end: number): unknown {
    return this.#read(node, end, true);
  }

  /**
   * The value at `start`, NO_MATCH or MORE, for a caller that tries one position after another. The window's position
   * stays. Faults such as invalid text are thrown, and so is LIMIT_EXCEEDED once the attempts have read too much.
   *
   * The node is shown its input in steps that double. The step at which it is decided measures its cost to within a
   * factor of two, and is the same for every cut and both engines.
   */
  match(given: Node, start: number): unknown {
    const input = this.#input;
    const node = withSourceWidths(given, input);
    if (!this.isWaiting) {
      const value = this.#readWhole(node, start, Math.min(input.bytes.length, start + FREE_REACH), false);
      const { result } = this.#runtime;
      this.matchEnd = result;
      if (result >= 0) return value;
      if (result <= FAILED) return NO_MATCH;
      this.#begin(node, undefined, true);
      this.#reach = FREE_REACH;
    }
    const available = input.bytes.length - start;
    for (; ; this.#reach *= 2) {
      const isShort = available < this.#reach;
      const step = this.#resume(start, isShort ? available : this.#reach, isShort && input.ended, false);
      if (step !== 'more') return this.#finish(start, step);
      if (isShort) return MORE;
      this.isWaiting = false;
      this.#charge(start, this.#reach, this.#reach === FREE_REACH);
    }
  }

  /** Forgets a value that was waiting for more, so that another node or position can be tried. */
  abandon(): void {
    this.isWaiting = false;
    this.#wastedBytes = 0;
    this.#interpreter?.release();
  }

  /** For a machine that is used again on another input: forgets all of this one, also what it has read in vain. */
  reset(): void {
    this.abandon();
    this.#rescanLimit = undefined;
  }

  #read(given: Node, end: number, closed: boolean): unknown {
    const input = this.#input;
    const start = input.position;
    const node = withSourceWidths(given, input);
    // A value that was begun before the first byte, and so before the encoding was known, starts again.
    if (this.isWaiting && node !== this.#node) this.abandon();
    if (!this.isWaiting) {
      const wastedBytes = this.#wastedBytes;
      if (wastedBytes > 0 && !closed && this.#lacksInput(end)) return MORE;
      this.#wastedBytes = 0;
      const value = this.#readWhole(node, start, end, closed);
      const { result, limit, needed, awaitedByte } = this.#runtime;
      if (result >= 0) {
        input.position = result;
        return value;
      }
      // Without restarts, `compile: false` leaves every value that is cut to the interpreter, as `checkChunking` wants.
      const wasted = wastedBytes + end - start;
      if (result === SHORT && end <= limit && wasted <= RESTARTED_BYTES && this.#settings.compile) {
        this.#wastedBytes = wasted;
        this.#neededOffset = input.base + Math.max(needed, end + 1);
        this.#awaitedByte = awaitedByte;
        this.#awaitedUntil = input.base + Math.min(limit, start + RESTARTED_BYTES);
        return MORE;
      }
      this.#begin(node, end < input.bytes.length ? end - start : undefined, result > FAILED);
    }
    return this.#interpret(start, end, closed);
  }

  /** Whether starting the value again would only come up short at the same place. */
  #lacksInput(end: number): boolean {
    const { base, bytes } = this.#input;
    if (base + end < this.#neededOffset) return true;
    const awaitedByte = this.#awaitedByte;
    if (awaitedByte < 0 || base + end > this.#awaitedUntil) return false;
    for (let position = (this.#neededOffset - base - 1) | 0; position < end; position++)
      if (bytes[position] === awaitedByte) return false;
    this.#neededOffset = base + end + 1;
    return true;
  }

  /** Leaves the outcome in `runtime.result`. */
  #readWhole(node: Node, start: number, end: number, closed: boolean): unknown {
    const runtime = this.#runtime;
    const limit = this.#maxBytes < FAR - start ? start + this.#maxBytes : FAR;
    runtime.limit = limit;
    runtime.needed = 0;
    runtime.awaitedByte = -1;
    runtime.itemsLeft = this.#items;
    runtime.rescansLeft = this.#rescans;
    runtime.bindings = undefined;
    const value = runtime.attempt(node, start, Math.min(end, limit), closed && end <= limit, this.#depth);
    const rescanned = this.#rescans - runtime.rescansLeft;
    if (
      rescanned > FREE_RESCANS &&
      runtime.result !== SHORT &&
      this.#isCostly(rescanned, runtime.result - start)
    )
      runtime.result = UNDECIDED;
    return value;
  }

  #interpret(start: number, end: number, closed: boolean): unknown {
    const step = this.#resume(start, end - start, closed, true);
    if (step === 'more') return MORE;
    const value = this.#finish(start, step);
    this.#input.position = this.matchEnd;
    return value;
  }

  #begin(node: Node, recordEnd: number | undefined, takesShortcuts: boolean): void {
    this.#interpreter ??= new Interpreter(this.#tape);
    this.#node = node;
    this.#recordEnd = recordEnd;
    this.#restart(takesShortcuts);
  }

  #restart(takesShortcuts: boolean): void {
    const settings = this.#settings;
    const limit = { start: 0, maxBytes: settings.maxRecordBytes, name: 'maxRecordBytes' };
    (this.#interpreter as Interpreter).begin(this.#node as Node, limit, settings, this.#recordEnd);
    this.#takesShortcuts = takesShortcuts;
    this.#tape.tookShortcut = false;
    this.#input.hasSlicedChunk = false;
  }

  /** Runs the interpreter on. A fault is thrown, and so is a mismatch if it `explains`. */
  #resume(start: number, available: number, closed: boolean, explains: boolean): Step {
    const interpreter = this.#interpreter as Interpreter;
    const { scan } = interpreter;
    const tape = this.#tape;
    this.isWaiting = false;
    tape.origin = start;
    tape.shortcutsLeft = this.#takesShortcuts ? UNDECIDED_SHORTCUTS_PER_WINDOW : 0;
    const step = interpreter.resume(available, closed);
    if (step === 'more') {
      // The caller may fill its chunk again, so a value that holds slices of it starts anew, from the window's copy.
      if (this.#input.hasSlicedChunk) this.#restart(this.#takesShortcuts);
      this.isWaiting = true;
      return step;
    }
    const isError = step === 'failed' && (explains || scan.fault !== undefined);
    // A `match` has been charged for reading its input once.
    const rescanned = explains ? scan.rescanned : scan.rescanned - this.#reach;
    const isCostly = this.#isCostly(rescanned, step === 'matched' ? scan.position : 0);
    if (tape.tookShortcut && (isError || isCostly)) {
      // Shortcuts note no misses and count too much towards the limits, so this needs a pass without them.
      this.#restart(false);
      return this.#resume(start, available, closed, explains);
    }
    if (isError) {
      const located = interpreter.explain();
      interpreter.release();
      throw tape.errorOf(located);
    }
    if (isCostly) this.#charge(start, rescanned, true);
    return step;
  }

  #finish(start: number, step: Step): unknown {
    const interpreter = this.#interpreter as Interpreter;
    const { position, value } = interpreter.scan;
    this.matchEnd = start + position;
    interpreter.release();
    return step === 'matched' ? value : NO_MATCH;
  }

  /** Whether a value has read more in vain than its own length earns. Many such values would take quadratic time. */
  #isCostly(rescanned: number, length: number): boolean {
    return rescanned > FREE_RESCANS && (length <= 0 || rescanned > this.#settings.maxRescans * length);
  }

  /** Only a new attempt is refused. One that is under way may run up a debt, so one long value never fails for it. */
  #charge(start: number, byteCount: number, isNewAttempt: boolean): void {
    this.#rescanLimit ??= new RescanLimit(this.#settings.maxRescans);
    if (isNewAttempt) this.#rescanLimit.check(this.#input, start);
    this.#rescanLimit.spend(byteCount);
  }
}
