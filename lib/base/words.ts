// Looking at four bytes at once, as one little-endian word.

export const EACH_BYTE = 0x01010101;
/** 0x80808080 as a signed integer. */
export const HIGH_BITS = -0x7f7f7f80;

/** The index of the first byte whose high bit is set in `marks`, which is not 0. */
export function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & -marks)) >> 3;
}

/** The position of the next `byte`, or `end`. Most fields end sooner than a call of `indexOf` would return. */
export function findByte(words: DataView, byte: number, from: number, end: number): number {
  const pattern = Math.imul(byte, EACH_BYTE);
  let position = from;
  for (; position + 4 <= end; position += 4) {
    const word = words.getInt32(position, true) ^ pattern;
    const zeros = (word - EACH_BYTE) & ~word & HIGH_BITS;
    if (zeros !== 0) return position + firstMarked(zeros);
  }
  while (position < end && words.getUint8(position) !== byte) position++;
  return position;
}

/** The position of the first byte from `from` that is not ASCII, or `end`. */
export function asciiEnd(words: DataView, from: number, end: number): number {
  let position = from;
  for (; position + 16 <= end; position += 16) {
    const first = words.getInt32(position, true) | words.getInt32(position + 4, true);
    const second = words.getInt32(position + 8, true) | words.getInt32(position + 12, true);
    if (((first | second) & HIGH_BITS) !== 0) break;
  }
  for (; position + 4 <= end; position += 4) {
    const high = words.getInt32(position, true) & HIGH_BITS;
    if (high !== 0) return position + firstMarked(high);
  }
  while (position < end && words.getInt8(position) >= 0) position++;
  return position;
}
