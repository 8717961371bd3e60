/** MurmurHash3 (x86, 32 bits, seed 0) as a signed integer. Checkpoints store it, so it must never change. */
export function hashOf(words: DataView, start: number, end: number): number {
  let hash = 0;
  let position = start;
  for (; position + 4 <= end; position += 4) {
    hash ^= scrambled(words.getInt32(position, true));
    hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
  }
  let tail = 0;
  for (let index = end - 1; index >= position; index--) tail = (tail << 8) | words.getUint8(index);
  hash ^= scrambled(tail) ^ (end - start);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

function scrambled(word: number): number {
  const product = Math.imul(word, 0xcc9e2d51);
  return Math.imul((product << 15) | (product >>> 17), 0x1b873593);
}
