import { describe } from '../../base/errors.ts';
import { interned } from '../../base/records.ts';
import { isName, NAME_CHARACTER } from './characters.ts';
import type { Source } from './source.ts';

/** 1 for the bytes that a name may hold. Beyond ASCII that is all: `isName` judges the whole. */
const NAME_BYTES = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= 0x80 || NAME_CHARACTER.test(String.fromCharCode(byte))),
);
const SLOTS = 1024;
const MOST_WEIGHT = 4096;
const BYTES_PER_WEIGHT = 256;

export function isNameByte(byte: number): boolean {
  return NAME_BYTES[byte] === 1;
}

/** A name that has been checked. It shares no memory with the input. */
export class Name {
  readonly text: string;
  /** In bytes. */
  readonly length: number = 0;
  /** One of 32, by its hash. */
  readonly bit: number = 0;
  /** What came last time after this name in a tag, after this start tag, and after this end tag. */
  nextAttribute: Name | undefined;
  firstChild: Name | undefined;
  nextSibling: Name | undefined;
  /** Its bytes, four to a number: the first, of which a short name fills only `mask`, and the others. */
  readonly #head: number = 0;
  readonly #mask: number = 0;
  readonly #others: number[] = [];

  constructor(text: string, bytes: Uint8Array, hash: number) {
    const { length } = bytes;
    const wordAt = (at: number) =>
      bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    this.text = interned(text);
    this.length = length;
    this.bit = 1 << (hash & 31);
    this.#head = wordAt(0);
    this.#mask = length < 4 ? (1 << (8 * length)) - 1 : -1;
    for (let at = length - 4; at > 0; at -= 4) this.#others.push(wordAt(at));
  }

  /** Whether the bytes from `start` begin with it. There must be `length` of them, and at least four. */
  isAt(words: DataView, start: number): boolean {
    if ((words.getInt32(start, true) & this.#mask) !== this.#head) return false;
    const others = this.#others;
    for (let index = 0, at = start + this.length - 4; index < others.length; index++, at -= 4) {
      if (words.getInt32(at, true) !== others[index]) return false;
    }
    return true;
  }

  /** Whether it is the whole name at `start`. Near `end` the answer is no. */
  isWholeAt(bytes: Uint8Array, words: DataView, start: number, end: number): boolean {
    const after = start + this.length;
    return after + 3 <= end && this.isAt(words, start) && NAME_BYTES[bytes[after]] === 0;
  }
}

/** A document uses a few names again and again, so each is decoded and checked once. */
export class Names {
  /** The last name with each hash. Those that it displaced are found by their text, more slowly. */
  readonly #slots: (Name | undefined)[] = new Array(SLOTS).fill(undefined);
  readonly #byBytes = new Map<string, Name>();
  /** Counts a name for more, the longer it is. */
  #weight = 0;

  /** The name at `start`. If there is none, the error says that `expected` was. */
  read(source: Source, start: number, expected: string): Name | undefined {
    const { input, end } = source;
    const { bytes } = input;
    let position = start;
    let hash = 0;
    for (; position < end; position++) {
      const byte = bytes[position];
      if (NAME_BYTES[byte] === 0) break;
      hash = (Math.imul(hash, 31) + byte) & 0xffffff;
    }
    if (position >= end) return undefined;
    source.after = position;
    const known = this.#slots[hash & (SLOTS - 1)];
    if (known?.isWholeAt(bytes, input.numbers, start, end)) return known;
    if (position === start) throw source.expected(start, expected);
    const name =
      this.#byBytes.get(input.latin1(start, position)) ?? this.#learn(source, start, position, hash);
    this.#slots[hash & (SLOTS - 1)] = name;
    return name;
  }

  #learn(source: Source, start: number, end: number, hash: number): Name {
    const { input } = source;
    input.checkText(start, end);
    const text = input.native.utf8(start, end);
    if (!isName(text)) throw source.error(start, `${describe(text)} is not a valid name`);
    const name = new Name(text, input.bytes.subarray(start, end), hash);
    if (this.#weight > MOST_WEIGHT) this.#forget();
    this.#weight += Math.ceil(name.length / BYTES_PER_WEIGHT);
    this.#byBytes.set(input.native.latin1(start, end), name);
    return name;
  }

  /** The guesses go too: a chain of them would keep every name of the document alive. */
  #forget(): void {
    for (const name of this.#byBytes.values()) {
      name.nextAttribute = name.firstChild = name.nextSibling = undefined;
    }
    this.#byBytes.clear();
    this.#slots.fill(undefined);
    this.#weight = 0;
  }
}
