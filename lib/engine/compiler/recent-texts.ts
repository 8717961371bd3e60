// The short texts of a binary format, such as its keys, come again and again. Giving the same string each time spares
// decoding it, and spares V8 looking it up before it can be the name of a property.

import { HIGH_BITS } from '../../base/words.ts';
import type { Window } from '../input/window.ts';

/** Three words. A longer text may also be a slice, which would keep a whole chunk alive. */
const LONGEST_RECENT = 12;
const SLOT_BITS = 10;
/** The three words of a text, filled up with zeros, and its length. */
const WORDS_PER_SLOT = 4;
/** An odd number near 2^32 over the golden ratio, which spreads all the bits of a word over the highest. */
const SPREAD = 0x9e3779b1 | 0;
/** A miss costs as much as two hits save. A place whose misses use up its credit leaves this many texts alone. */
const COST_OF_MISS = 2;
const MOST_CREDIT = 256;
const TEXTS_OF_REST = 16_384;

/** By length: which bits of each of the three words belong to the text. */
const masks = /* @__PURE__ */ Int32Array.from(
  { length: (LONGEST_RECENT + 1) * WORDS_PER_SLOT },
  (_, index) => {
    const byteCount = Math.floor(index / WORDS_PER_SLOT) - 4 * (index % WORDS_PER_SLOT);
    return byteCount >= 4 ? -1 : 256 ** Math.max(byteCount, 0) - 1;
  },
);
const words = /* @__PURE__ */ new Int32Array(WORDS_PER_SLOT << SLOT_BITS);
const texts: string[] = /* @__PURE__ */ Array.from({ length: 1 << SLOT_BITS }, () => '');

/** The access of one place in a grammar to the texts, which all places share. */
export class RecentTexts {
  /** Below zero: how many more texts it rests for. */
  #credit = MOST_CREDIT;

  /** Whether it is worth looking for a text of this length. Apart from `read`, so that V8 finds it short enough to inline. */
  mayHave(length: number): boolean {
    if (this.#credit >= 0) return length <= LONGEST_RECENT;
    if (++this.#credit === 0) this.#credit = MOST_CREDIT;
    return false;
  }

  /** As `input.text`, for a text that it `mayHave`. */
  read(input: Window, start: number, end: number): string {
    const length = end - start;
    if (start + LONGEST_RECENT > input.bytes.length) return input.text(start, end);
    const { numbers } = input;
    const first = numbers.getInt32(start, true) & masks[length * WORDS_PER_SLOT];
    const second = numbers.getInt32(start + 4, true) & masks[length * WORDS_PER_SLOT + 1];
    const third = numbers.getInt32(start + 8, true) & masks[length * WORDS_PER_SLOT + 2];
    const slot =
      Math.imul(Math.imul(Math.imul(first, SPREAD) ^ second, SPREAD) ^ third, SPREAD) >>> (32 - SLOT_BITS);
    const at = slot * WORDS_PER_SLOT;
    if (
      words[at] === first &&
      words[at + 1] === second &&
      words[at + 2] === third &&
      words[at + 3] === length
    ) {
      if (this.#credit < MOST_CREDIT) this.#credit++;
      return texts[slot];
    }
    this.#credit -= COST_OF_MISS;
    if (this.#credit < 0) this.#credit = -TEXTS_OF_REST;
    const text = input.text(start, end);
    // What one run has replaced, another must refuse.
    if (((first | second | third) & HIGH_BITS) !== 0 && text.includes('\ufffd')) return text;
    words[at] = first;
    words[at + 1] = second;
    words[at + 2] = third;
    words[at + 3] = length;
    texts[slot] = text;
    return text;
  }
}
