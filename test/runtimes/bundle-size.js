import { gzipSync } from 'node:zlib';
import { bundle } from './consumer.js';

const MOST_GZIPPED_BYTES = 24_000;
const ENTRY = "export { toTransformStream } from 'chunkwise/web'; export { csv } from 'chunkwise/csv';";

/** What a page pays for the web adapter and `csv`. */
export async function checkBundleSize() {
  const code = await bundle(ENTRY, { minify: true });
  const size = gzipSync(code, { level: 9 }).length;
  const note = `${size} bytes gzipped, of at most ${MOST_GZIPPED_BYTES} (${Buffer.byteLength(code)} minified)`;
  if (size > MOST_GZIPPED_BYTES) throw new Error(note);
  console.log(note);
  return note;
}
