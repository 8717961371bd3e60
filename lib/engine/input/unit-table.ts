import { EACH_BYTE, HIGH_BITS } from '../../base/words.ts';

/** For four bytes of valid UTF-8, lowest first: in each, the number of UTF-16 code units that start up to there. */
export function unitSums(word: number): number {
  const topTwo = word & (word << 1);
  const continuations = ((word ^ topTwo) & HIGH_BITS) >>> 7;
  const fourByteLeads = (topTwo & (topTwo << 2) & HIGH_BITS) >>> 7;
  return Math.imul((EACH_BYTE - continuations + fourByteLeads) | 0, EACH_BYTE);
}

/** From the bytes of valid UTF-8 to its UTF-16 code units, of which there may be 65,535. */
export class UnitTable {
  /** For each four bytes: the code units before them, */
  readonly before: Uint16Array;
  /** and in each of four bytes, those before that byte among them. */
  readonly within: Int32Array;

  constructor(mostBytes: number) {
    this.before = new Uint16Array(mostBytes / 4 + 1);
    this.within = new Int32Array(mostBytes / 4 + 1);
  }

  fill(words: DataView, start: number, end: number): void {
    const { before, within } = this;
    const wholeWords = (end - start) >> 2;
    let units = 0;
    for (let index = 0; index < wholeWords; index++) {
      const sums = unitSums(words.getInt32(start + (index << 2), true));
      before[index] = units;
      within[index] = sums << 8;
      units = (units + (sums >>> 24)) | 0;
    }
    let last = 0;
    for (let position = end - 1; position >= start + 4 * wholeWords; position--)
      last = (last << 8) | words.getUint8(position);
    before[wholeWords] = units;
    within[wholeWords] = unitSums(last) << 8;
  }

  /** The code units before the byte at `offset`. */
  at(offset: number): number {
    return this.before[offset >> 2] + ((this.within[offset >> 2] >> (offset << 3)) & 0xff);
  }
}
