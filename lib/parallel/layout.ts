// How a file is divided for a given format.

import { open } from 'node:fs/promises';
import type { ByteRange } from '../base/bytes.ts';
import { ignore } from '../base/promises.ts';
import { encodingNamed } from '../engine/input/transcoders.ts';
import { readsText } from '../engine/scanners/open.ts';
import { fromFile } from '../node/from-file.ts';
import { decode } from '../run/decode.ts';
import { type Head, NO_HEAD, type Reading } from './job.ts';
import { RowCutter } from './row-cutter.ts';
import { cutsAfter, divide, findCut, notSplittable, notUtf8 } from './split-file.ts';

export interface Layout {
  /** At least one. The head lies within the first. */
  readonly ranges: readonly ByteRange[];
  readonly head: Head;
}

interface Division {
  readonly parts: number;
  readonly separator: string | Uint8Array | undefined;
  readonly signal: AbortSignal;
}

/** In these, no byte of a longer character is a control character, but it can be a letter or a punctuation mark. */
const ASCII_TRAILING = ['shift_jis', 'big5', 'gbk', 'gb18030', 'euc-kr'];

export async function layoutOf(path: string, reading: Reading, options: Division): Promise<Layout> {
  const { traits } = reading.format;
  const { parts, signal } = options;
  const given = options.separator ?? traits.splitAt ?? (traits.quotesLineEnds ? '\n' : undefined);
  if (given === undefined) {
    throw notSplittable(
      path,
      `there is no telling where a record of ${traits.name} begins. ` +
        'If each ends with bytes that occur nowhere else, name them as the option "separator"',
    );
  }
  const separator = Buffer.from(given);
  const isText = readsText(traits, reading.parseOptions);
  if (isText) checkSplittableEncoding(path, separator, reading.parseOptions.encoding);
  const rows = traits.quotesLineEnds && new RowCutter(reading, options.separator, signal);
  const ranges = await divide(path, parts, isText, rows ? rows.cut : cutsAfter(separator, signal));
  const size = ranges.at(-1)?.end ?? 0;
  if (ranges.length < 2) return { ranges: [{ start: 0, end: size }], head: NO_HEAD };
  if (rows) return { ranges, head: rows.head };
  if (traits.splitAt !== undefined) return { ranges, head: NO_HEAD };

  const head = await findHead(path, reading, separator, size, signal);
  const later = ranges.filter(({ start }) => start >= head.end);
  return { ranges: [{ start: 0, end: later.at(0)?.start ?? size }, ...later], head };
}

function checkSplittableEncoding(path: string, separator: Buffer, label = 'auto'): void {
  const encoding = encodingNamed(label) ?? 'utf-8';
  if (encoding === 'utf-8') return;
  const isSafe = separator.every((byte) => byte < (ASCII_TRAILING.includes(encoding) ? 0x30 : 0x80));
  if (!isSafe || /^(utf-16|iso-2022)/.test(encoding)) throw notUtf8(path, encoding);
}

/**
 * The records up to the first that gives a value. Whatever a format learns before that, such as the names of its
 * columns, a decoder that is shown these bytes learns too, so no knowledge of the format is needed here.
 */
async function findHead(
  path: string,
  reading: Reading,
  separator: Buffer,
  size: number,
  signal?: AbortSignal,
): Promise<Head> {
  const { format, parseOptions, skipsBadRecords } = reading;
  const options = { ...parseOptions, onBadRecord: skipsBadRecords ? ignore : undefined };
  let position = 0;
  // The decoder is given a record at a time, so that it has read no further than it had to.
  const records = fromFile(path, { end: size, signal }).flatMap(function* (chunk) {
    for (let start = 0; start < chunk.length; ) {
      const end = chunk.indexOf(separator[separator.length - 1], start) + 1 || chunk.length;
      position += end - start;
      yield chunk.subarray(start, end);
      start = end;
    }
  });
  await decode(records, format, { ...options, take: 1 }).toArray();
  const file = await open(path);
  const end = await findCut(file, separator, { start: position, end: size }, signal).finally(() =>
    file.close(),
  );
  const values = await decode(fromFile(path, { end, signal }), format, options).reduce(
    (count) => count + 1,
    0,
  );
  return { end, values };
}
