import { createGunzip } from 'node:zlib';
import { type Flow, flow } from 'chunkwise';

const GZIP_SIGNATURE = Buffer.of(0x1f, 0x8b);

/** Goes by the first bytes, since a pipe or a URL has no telling name, and a file's name may be wrong. */
export async function* gunzipIfCompressed(input: Flow<Uint8Array>): AsyncGenerator<Uint8Array> {
  const chunks = input[Symbol.asyncIterator]();
  try {
    let start = Buffer.alloc(0);
    while (start.length < GZIP_SIGNATURE.length) {
      const next = await chunks.next();
      if (next.done) break;
      start = Buffer.concat([start, next.value]);
    }
    const all = flow<Uint8Array>([start]).concat(chunks);
    yield* start.subarray(0, GZIP_SIGNATURE.length).equals(GZIP_SIGNATURE) ? all.pipe(createGunzip()) : all;
  } finally {
    await chunks.return?.();
  }
}
