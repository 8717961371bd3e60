import { type Delimiter, type Node, toText } from '../../grammar/node.ts';
import type { Runtime } from './runtime.ts';
import { type CharacterRun, runEnd, untilEnd } from './spans.ts';

/** Also the longest string that V8 copies, so what is remembered keeps no chunk alive. */
const LONGEST_REMEMBERED = 12;
/** Remembering costs more than one hit saves, so a field that keeps changing must do it seldom. */
const MISSES_PER_CHANGE = 64;
/** No input has these. */
const NO_RECENT_BYTES = [-1];

/**
 * Reads the text of an `until` or a `run` at one place in a sequence.
 *
 * A field of a record often has the same few bytes as before: a method, a unit, a level, a dash. Comparing those
 * then takes the place of a search and of a new string, which are a call into the runtime each.
 */
export class TextField {
  recent = '';
  /** The bytes that gave `recent`, with those after it that ended it. */
  recentBytes: readonly number[] = NO_RECENT_BYTES;
  /** Since `recent` was last chosen. The first choice is at the second read, as many parsers are used only once. */
  #misses = MISSES_PER_CHANGE - 2;
  /** Above 0 if most of the recent reads were hits. */
  #score = 0;
  readonly #delimiter: Delimiter | undefined;
  readonly #run: CharacterRun | undefined;

  private constructor(delimiter: Delimiter | undefined, run: CharacterRun | undefined) {
    this.#delimiter = delimiter;
    this.#run = run;
  }

  /** Undefined for any other node, and for a single character. */
  static of(node: Node): TextField | undefined {
    if (node.kind !== 'capture' || node.detail.convert !== toText) return undefined;
    const leaf = node.flat;
    if (leaf?.kind === 'until') return new TextField(leaf.detail, undefined);
    return leaf?.kind === 'run' && leaf.detail.max > 1 ? new TextField(undefined, leaf.detail) : undefined;
  }

  /** Whether generated code should look for `recent` first. */
  get isSteady(): boolean {
    return this.#score > 0;
  }

  read(runtime: Runtime, start: number, end: number, closed: boolean): string | undefined {
    const { input } = runtime;
    const { bytes } = input;
    const { recentBytes } = this;
    if (recentBytes.length <= end - start) {
      let index = 0;
      while (index < recentBytes.length && bytes[start + index] === recentBytes[index]) index++;
      if (index === recentBytes.length) {
        if (this.#score < MISSES_PER_CHANGE) this.#score++;
        runtime.result = start + this.recent.length;
        return this.recent;
      }
    }
    const after =
      this.#delimiter === undefined
        ? runEnd(this.#run as CharacterRun, input, start, end, closed)
        : untilEnd(this.#delimiter, input, start, end, closed);
    runtime.result = after;
    if (after < 0) return undefined;
    const text = input.text(start, after);
    if (this.#score > 0) this.#score--;
    else if (++this.#misses >= MISSES_PER_CHANGE) this.#remember(text, bytes, start, after, end);
    return text;
  }

  /** Only ASCII is remembered: it is the same text under every option, and its length is that of its bytes. */
  #remember(text: string, bytes: Uint8Array, start: number, after: number, end: number): void {
    this.#misses = 0;
    const decidedAt = after + (this.#delimiter?.bytes.length ?? 1);
    if (decidedAt - start > LONGEST_REMEMBERED || decidedAt > end) return;
    const recentBytes: number[] = [];
    for (let position = start; position < decidedAt; position++) {
      if (bytes[position] >= 0x80) return;
      recentBytes.push(bytes[position]);
    }
    this.recent = text;
    this.recentBytes = recentBytes;
  }
}
