import { QUOTE } from '../../base/ascii.ts';
import { agrees, toBytes } from '../../base/bytes.ts';
import type { Window } from '../../engine/input/window.ts';
import { MOST_NAME_BYTES, MOST_NAMES } from './kernel-memory.ts';
import { byteAt, skipPlainText } from './tokens.ts';

/** Invalid bytes can stand for U+FFFD, and half a character has no UTF-8. */
const HAS_NO_SURE_BYTES = /[\ufffd\p{Cs}]/u;

/** The keys that are wanted of an object, as the bytes by which a key without escapes is known to be one or not. */
export class Names {
  readonly texts: readonly string[];
  readonly encoded: readonly Uint8Array[];
  /** The kernel's form of them, once it has needed that. */
  table: Uint8Array | undefined;

  /** Undefined if they do not suit. No two may be the same. */
  static of(texts: readonly string[]): Names | undefined {
    if (texts.length > MOST_NAMES || texts.some((text) => HAS_NO_SURE_BYTES.test(text))) return undefined;
    const encoded = texts.map((text) => toBytes(text));
    return encoded.some(({ length }) => length > MOST_NAME_BYTES) ? undefined : new Names(texts, encoded);
  }

  private constructor(texts: readonly string[], encoded: readonly Uint8Array[]) {
    this.texts = texts;
    this.encoded = encoded;
  }

  /** False only if the key whose content starts at `start` ends before `end`, and is none of them. */
  mayStartAt({ bytes, numbers }: Window, start: number, end: number): boolean {
    const keyEnd = skipPlainText(numbers, start, end);
    if (byteAt(bytes, keyEnd, end) !== QUOTE) return true;
    for (const name of this.encoded) {
      if (name.length === keyEnd - start && agrees(bytes, start, keyEnd, name)) return true;
    }
    return false;
  }
}

/** A search for some members of an object. */
export interface Search {
  readonly names: Names;
  /** Whether the object is an item of an array, and the same is wanted of each later item. */
  readonly isAcrossItems: boolean;
}
