import { agrees, NO_BYTES } from '../../base/bytes.ts';
import { interned } from '../../base/records.ts';

const MOST_ALTERNATIVES = 8;
const MOST_REMEMBERED_BYTES = 32 * 1024;

/**
 * A key at one place in the records seen so far. Records mostly repeat their keys in the same order, so the next
 * key is recognized by comparing its bytes with those that followed before, and no string is made or hashed.
 */
export class Member {
  readonly key: string;
  /** How many members its object has, up to and including this one. */
  readonly count: number;
  /** As written, with the quotes. */
  readonly #bytes: Uint8Array;
  readonly #followers: Member[] = [];
  #inner: Member | undefined;

  constructor(key = '', count = 0, bytes: Uint8Array = NO_BYTES) {
    this.key = key;
    this.count = count;
    this.#bytes = bytes;
  }

  get byteLength(): number {
    return this.#bytes.length;
  }

  /** What stands before the first member of the objects in this member's value. */
  get inner(): Member {
    this.#inner ??= new Member();
    return this.#inner;
  }

  /** The known follower that is written at `start`. */
  followerAt(bytes: Uint8Array, start: number, end: number): Member | undefined {
    const followers = this.#followers;
    for (let index = 0; index < followers.length; index++) {
      const written = followers[index].#bytes;
      if (start + written.length <= end && agrees(bytes, start, end, written)) return followers[index];
    }
    return undefined;
  }

  /** Undefined if there is no room: the keys here are data, not a layout. */
  addFollower(key: string, written: Uint8Array, memory: { usedBytes: number }): Member | undefined {
    if (this.#followers.length === MOST_ALTERNATIVES) return undefined;
    if (memory.usedBytes + written.length > MOST_REMEMBERED_BYTES) return undefined;
    memory.usedBytes += written.length;
    const follower = new Member(interned(key), this.count + 1, written.slice());
    this.#followers.push(follower);
    return follower;
  }
}
