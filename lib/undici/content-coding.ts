// Undoing a Content-Encoding (RFC 9110, section 8.4.1).

import type { Duplex } from 'node:stream';
import zlib from 'node:zlib';
import { ChunkwiseError, describe } from '../base/errors.ts';
import { type Flow, flow, type Pipe } from '../flow/flow.ts';

/**
 * The registered codings that change the bytes. Any other word, such as `utf-8`, `none` or `aws-chunked`, is a
 * server's mistake for no coding at all, and fetch passes over it too.
 */
const CODINGS = /^(?:(?:x-)?gzip|deflate|br|zstd|(?:x-)?compress|dc[bz]|aes128gcm|exi|pack200-gzip)$/;
/** Each decompressor holds a window of memory, so a server does not get to stack up any number of them. */
const MOST_CODINGS = 5;

/** The codings of a response, in the order in which they were applied. */
export function codingsOf(headers: Headers): string[] {
  return (headers.get('content-encoding') ?? '')
    .split(',')
    .map((coding) => coding.trim().toLowerCase())
    .filter((coding) => CODINGS.test(coding));
}

/** The content of a body. `name` is its URL as errors show it. */
export function decompress(
  name: string,
  codings: readonly string[],
  body: Flow<Uint8Array>,
): Flow<Uint8Array> {
  if (codings.length > MOST_CODINGS) throw unsupported(name, codings.join(', '), 'has too many layers');
  return codings.reduceRight((coded, coding) => coded.pipe(undo(name, coding)), body);
}

export function unsupported(name: string, coding: string, reason: string): ChunkwiseError {
  return new ChunkwiseError(
    'UNSUPPORTED_ENCODING',
    `The Content-Encoding ${describe(coding)} of ${name} ${reason}`,
  );
}

/** The first two bytes choose the decompressor. An empty body is empty whatever its coding. */
function undo(name: string, coding: string): Pipe<Uint8Array, Uint8Array> {
  return (coded) =>
    flow(async () => {
      const chunks = coded[Symbol.asyncIterator]();
      let start = Buffer.alloc(0);
      while (start.length < 2) {
        const { done, value } = await chunks.next();
        if (done) break;
        start = Buffer.concat([start, value]);
      }
      return start.length === 0
        ? []
        : flow<Uint8Array>([start])
            .concat(chunks)
            .pipe(decompressorFor(name, coding, start));
    });
}

function decompressorFor(name: string, coding: string, [first, second]: Uint8Array): Duplex {
  if (coding === 'gzip' || coding === 'x-gzip') return zlib.createGunzip();
  if (coding === 'br') return zlib.createBrotliDecompress();
  if (coding === 'deflate') {
    // Some servers leave out the zlib wrapper, whose header names method 8 and is a multiple of 31 (RFC 1950, 2.2).
    const isWrapped = (first & 0x0f) === 8 && (256 * first + second) % 31 === 0;
    return isWrapped ? zlib.createInflate() : zlib.createInflateRaw();
  }
  const { createZstdDecompress } = zlib as { createZstdDecompress?: () => Duplex };
  if (coding === 'zstd' && createZstdDecompress) return createZstdDecompress();
  throw unsupported(name, coding, 'is not supported');
}
