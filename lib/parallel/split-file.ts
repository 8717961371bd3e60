import { type FileHandle, open, stat } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { checkNoMore } from '../base/arguments.ts';
import { type ByteRange, someTextOrBytes } from '../base/bytes.ts';
import { ChunkwiseError } from '../base/errors.ts';
import {
  aBoolean,
  aSignal,
  checkArgument,
  checkOptions,
  type Rule,
  type Rules,
  rule,
} from '../base/options.ts';
import { aPath, pathOf } from '../node/arguments.ts';

/** The options of `splitFile`. */
export interface SplitFileOptions {
  /** The most ranges to make. Default: the number of cores. */
  readonly parts?: number;
  /** What ends a record, and occurs nowhere else: a string for text, else bytes. Default: a line feed. */
  readonly separator?: string | Uint8Array;
  /** `false` declares that no field holds a line break. Without it, a file named `.csv` is refused. */
  readonly lineBreaksInFields?: boolean;
  /** Ends the work, which then fails with the signal's reason. */
  readonly signal?: AbortSignal;
}

export const oneOrMore: Rule = rule(
  'a whole number, 1 or more',
  (value) => Number.isSafeInteger(value) && (value as number) >= 1,
);

export const splitRules: Rules<SplitFileOptions> = {
  parts: oneOrMore,
  separator: someTextOrBytes,
  lineBreaksInFields: aBoolean,
  signal: aSignal,
};

/** How the files of each compressor begin, in hex. */
const SIGNATURES = {
  gzip: /^1f8b08/,
  zstd: /^28b52ffd/,
  bzip2: /^425a683[1-9](314159265359|177245385090)/,
  xz: /^fd377a585a00/,
  lz4: /^04224d18/,
  zip: /^504b0304/,
  '7z': /^377abcaf271c/,
};
const UTF16_MARK = /^(fffe|feff)/;
const ANY_MARK = /^(efbbbf|fffe|feff)/;
const LONGEST_MARK = 3;
const WINDOW_BYTES = 64 * 1024;

/**
 * Divides a file into at most `parts` ranges of about equal size, for `fromFile`. They follow each other without
 * a gap, none is empty, and each but the last ends with the separator, so every record lies in exactly one.
 *
 * @example
 * ```ts
 * import { writeFile } from 'node:fs/promises';
 * import { splitFile } from 'chunkwise/parallel';
 *
 * await writeFile('words.txt', 'one\ntwo\nthree\nfour\n');
 * console.log(await splitFile('words.txt', { parts: 2 })); // => [ { start: 0, end: 14 }, { start: 14, end: 19 } ]
 * ```
 */
export async function splitFile(
  path: string | URL,
  options: SplitFileOptions = {},
  ...extra: []
): Promise<ByteRange[]> {
  checkNoMore('splitFile', extra);
  checkArgument('splitFile', 'path', path, aPath);
  checkOptions('splitFile', options, splitRules);
  const { parts = availableParallelism(), separator = '\n', signal } = options;
  const name = pathOf(path);
  signal?.throwIfAborted();
  if (/\.csv$/i.test(name) && options.lineBreaksInFields !== false) {
    throw notSplittable(
      name,
      'in CSV a line break may lie inside a quoted field, and splitFile knows nothing of quotes. ' +
        'If no field holds one, pass "lineBreaksInFields: false". foldFile reads any CSV',
    );
  }
  return divide(name, parts, typeof separator === 'string', cutsAfter(Buffer.from(separator), signal));
}

/** Gives the end of the range that begins at `start`: a place in `within`, or the end of that, which is the file's. */
export type Cutter = (file: FileHandle, within: ByteRange, start: number) => Promise<number>;

export function cutsAfter(separator: Buffer, signal?: AbortSignal): Cutter {
  return (file, within) => findCut(file, separator, within, signal);
}

export async function divide(
  name: string,
  parts: number,
  isText: boolean,
  cut: Cutter,
): Promise<ByteRange[]> {
  const stats = await stat(name);
  if (!stats.isFile()) throw notSplittable(name, 'it is not a regular file');

  const file = await open(name);
  try {
    checkBeginning(name, (await readAt(file, 0, 16)).toString('hex'), isText);
    const { size } = stats;
    const ranges: ByteRange[] = [];
    for (let start = 0; start < size; ) {
      const partsLeft = parts - ranges.length;
      const target = start + Math.ceil((size - start) / partsLeft);
      const end = target < size ? await cut(file, { start: target, end: size }, start) : size;
      ranges.push({ start, end });
      start = end;
    }
    return ranges;
  } finally {
    await file.close();
  }
}

export function notSplittable(name: string, reason: string): ChunkwiseError {
  return new ChunkwiseError('NOT_SPLITTABLE', `${name} cannot be split: ${reason}.`);
}

export function notUtf8(name: string, encoding: string): ChunkwiseError {
  return notSplittable(
    name,
    `it is ${encoding}, where the bytes of a separator can be part of another character. Convert it to UTF-8 first`,
  );
}

/** The first place from `within.start` on that follows a separator and is safe to read from, else `within.end`. */
export async function findCut(
  file: FileHandle,
  separator: Buffer,
  within: ByteRange,
  signal?: AbortSignal,
): Promise<number> {
  const { length } = separator;
  for (let from = Math.max(0, within.start - length); from + length < within.end; from += WINDOW_BYTES) {
    signal?.throwIfAborted();
    const before = Math.min(from, length - 1);
    const window = await readAt(file, from - before, before + WINDOW_BYTES + length + LONGEST_MARK);
    let at = window.indexOf(separator, before);
    for (; at !== -1 && at < before + WINDOW_BYTES; at = window.indexOf(separator, at + 1)) {
      // In "\n\n\n" a reader that comes from the start takes the first two for "\n\n", never the last two.
      const overlapsEarlier = window.indexOf(separator, Math.max(0, at - length + 1)) < at;
      // At the start of a range, a decoder would take these bytes of a record for a byte-order mark.
      const precedesMark = ANY_MARK.test(window.toString('hex', at + length, at + length + LONGEST_MARK));
      if (!overlapsEarlier && !precedesMark) return Math.min(from - before + at + length, within.end);
    }
  }
  return within.end;
}

function checkBeginning(name: string, hex: string, isText: boolean): void {
  const signed = Object.entries(SIGNATURES).find(([, signature]) => signature.test(hex));
  // Brotli has no signature.
  const compressor = /\.br$/i.test(name) ? 'brotli' : signed?.[0];
  if (compressor !== undefined) {
    throw notSplittable(
      name,
      `it is compressed with ${compressor}, which can only be read from the start. Decompress it first`,
    );
  }
  if (isText && UTF16_MARK.test(hex)) throw notUtf8(name, 'UTF-16');
}

export async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}
