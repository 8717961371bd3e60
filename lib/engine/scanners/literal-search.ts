import { indexOfByte, indexOfBytes } from '#native';
import { SPACE } from '../../base/ascii.ts';
import { agrees, byteString, concatBytes } from '../../base/bytes.ts';
import type { Delimiter } from '../../grammar/node.ts';
import { findDelimiter } from '../input/search.ts';
import type { Window } from '../input/window.ts';

/** With a shorter literal, the strides are too short to beat the runtime's search. */
const FEWEST_BYTES_TO_STRIDE = 5;
/** From this length a sample is four bytes, which match by chance far less often than two. */
const FEWEST_BYTES_FOR_WORDS = 16;
const LONGEST_STRIDE = 72;
/** So much input repays the table of samples, which a search in one small body would not. */
const BYTES_BEFORE_STRIDING = 4096;
const WORD_BYTES = 4;
const HASH_BITS = 14;
const WIDE_FACTOR = 0x9e3779b1 | 0;
/** Its low half is zero, so the last two bytes of a word have no effect on the product. */
const NARROW_FACTOR = 0x9e370000 | 0;

/**
 * Finds fixed bytes in a stream. It keeps no position, so any number of runs can share one.
 *
 * The runtime's search stops at every occurrence of the first byte, which in text is mostly a common one. So a longer
 * literal is found by looking at one sample of two or four bytes in each stride. An occurrence has a sample at as many
 * places as a stride is long, and therefore cannot be stepped over.
 */
export class LiteralSearch {
  readonly bytes: Uint8Array;
  /** The literal in the form that the window searches its view for, if it is too short for strides. */
  readonly #short: Delimiter | undefined;
  #searchedBytes = 0;
  #samples: Samples | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.#short = bytes.length < FEWEST_BYTES_TO_STRIDE ? { bytes, latin1: byteString(bytes) } : undefined;
  }

  /**
   * Where the first occurrence from `from` starts, or else the end of the window. With `mayBeCutShort`, that can
   * be an occurrence that the window cuts short: see `isWholeAt`. No occurrence can start before the result.
   */
  find(input: Window, from: number, mayBeCutShort: boolean = !input.ended): number {
    const { bytes } = input;
    const found = this.#findWhole(input, from);
    if (found >= 0) return found;
    if (!mayBeCutShort) return bytes.length;
    return firstAgreement(bytes, Math.max(from, bytes.length - this.bytes.length + 1), this.bytes);
  }

  /** Whether a result of `find` is a match, rather than a place to wait at. */
  isWholeAt(input: Window, position: number): boolean {
    return position + this.bytes.length <= input.bytes.length;
  }

  #findWhole(input: Window, from: number): number {
    if (this.#short !== undefined) return findDelimiter(input, this.#short, from, input.bytes.length);
    let start = from;
    if (this.bytes[0] < SPACE) {
      // Much content has no control character of its own, and then nothing beats a search for that byte alone.
      const { bytes } = input;
      start = indexOfByte(bytes, this.bytes[0], from);
      if (start < 0 || !this.isWholeAt(input, start)) return -1;
      if (agrees(bytes, start, bytes.length, this.bytes)) return start;
    }
    return this.#samples === undefined
      ? this.#findWithoutTable(input, start)
      : this.#samples.find(input, start);
  }

  #findWithoutTable(input: Window, from: number): number {
    const { bytes } = input;
    const end = Math.min(bytes.length, from + BYTES_BEFORE_STRIDING + this.bytes.length);
    const found = indexOfBytes(bytes.subarray(0, end), this.bytes, from);
    this.#searchedBytes += (found < 0 ? end : found) - from;
    if (this.#searchedBytes <= BYTES_BEFORE_STRIDING) return found;
    this.#samples = new Samples(this.bytes);
    return found < 0 ? this.#samples.find(input, from) : found;
  }
}

class Samples {
  readonly #wanted: Uint8Array;
  readonly #isWide: boolean;
  /** By the hash of a sample: the furthest place of the literal that has it, counted from 1, or else 0. */
  readonly #places = new Uint8Array(2 ** HASH_BITS);
  /** By place: the one before it with the same hash, or 0. */
  readonly #earlier: number[] = [0];

  constructor(wanted: Uint8Array) {
    const words = new DataView(concatBytes([wanted, new Uint8Array(WORD_BYTES)]).buffer);
    this.#wanted = wanted;
    this.#isWide = wanted.length >= FEWEST_BYTES_FOR_WORDS;
    const stride = Math.min(wanted.length - (this.#isWide ? WORD_BYTES : 2) + 1, LONGEST_STRIDE);
    for (let place = 1; place <= stride; place++) {
      const hash = hashAt(words, place - 1, this.#isWide ? WIDE_FACTOR : NARROW_FACTOR);
      this.#earlier.push(this.#places[hash]);
      this.#places[hash] = place;
    }
  }

  /** The first whole occurrence, or -1. */
  find(input: Window, from: number): number {
    const { bytes, numbers: words } = input;
    const wanted = this.#wanted;
    const places = this.#places;
    const earlier = this.#earlier;
    const factor = this.#isWide ? WIDE_FACTOR : NARROW_FACTOR;
    const stride = earlier.length - 1;
    const lastWord = (bytes.length - WORD_BYTES) | 0;
    const lastStart = bytes.length - wanted.length;
    let position = from + stride - 1;
    for (; ; position += stride) {
      position = nextKnownSample(words, places, factor, stride, position, lastWord);
      if (position > lastWord) break;
      // The furthest place in the literal is the earliest start in the input.
      for (let place = places[hashAt(words, position, factor)]; place > 0; place = earlier[place]) {
        const start = position - place + 1;
        if (start > lastStart) return -1;
        if (agrees(bytes, start, bytes.length, wanted)) return start;
      }
    }
    const start = firstAgreement(bytes, position - stride + 1, wanted);
    return start <= lastStart ? start : -1;
  }
}

/** Four samples for one branch, so that their loads overlap, and then one by one. */
function nextKnownSample(
  words: DataView,
  places: Uint8Array,
  factor: number,
  stride: number,
  from: number,
  last: number,
): number {
  let position = from | 0;
  for (const limit = (last - 3 * stride) | 0; position <= limit; position = (position + 4 * stride) | 0) {
    const hits =
      places[hashAt(words, position, factor)] |
      places[hashAt(words, (position + stride) | 0, factor)] |
      places[hashAt(words, (position + 2 * stride) | 0, factor)] |
      places[hashAt(words, (position + 3 * stride) | 0, factor)];
    if (hits !== 0) break;
  }
  while (position <= last && places[hashAt(words, position, factor)] === 0) position += stride;
  return position;
}

function hashAt(words: DataView, position: number, factor: number): number {
  return Math.imul(words.getInt32(position, true), factor) >>> (32 - HASH_BITS);
}

/** The first position from which `bytes` agree with `wanted` as far as both go. */
function firstAgreement(bytes: Uint8Array, from: number, wanted: Uint8Array): number {
  let start = from;
  while (start < bytes.length && !(bytes[start] === wanted[0] && agrees(bytes, start, bytes.length, wanted)))
    start++;
  return start;
}
