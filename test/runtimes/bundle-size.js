import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { bundle } from './consumer.js';
import { root } from './programs.js';

const MOST_GROWTH = 1.1;

/** By their rows in docs/runtimes.md, which has the size of each. */
const BUNDLES = {
  '`decode` and `sse`': "export { decode } from 'chunkwise'; export { sse } from 'chunkwise/sse';",
  '`decode` and `json`': "export { decode } from 'chunkwise'; export { json } from 'chunkwise/json';",
  '`toTransformStream` and `csv`':
    "export { toTransformStream } from 'chunkwise/web'; export { csv } from 'chunkwise/csv';",
  '`framed` and `p`, for your own grammar': "export { framed, p } from 'chunkwise';",
};

/** Fails if what a page pays has grown by a tenth over the figure in the manual. */
export async function checkBundleSizes() {
  const manual = await readFile(join(root, 'docs/runtimes.md'), 'utf8');
  const notes = [];
  for (const [name, entry] of Object.entries(BUNDLES)) {
    const size = gzipSync(await bundle(entry, { minify: true }), { level: 9 }).length / 1000;
    const row = manual.split('\n').find((line) => line.startsWith(`| ${name} `));
    const stated = Number(/([\d.]+) kB/.exec(row)?.[1]);
    console.log(`${name}: ${size.toFixed(1)} kB gzipped, and the manual says ${stated}`);
    notes.push({ name, size, isWithin: size <= MOST_GROWTH * stated });
  }
  const grown = notes.filter(({ isWithin }) => !isWithin).map(({ name }) => name);
  if (grown.length > 0) throw new Error(`More than a tenth over docs/runtimes.md: ${grown.join('; ')}`);
  return `${notes.map(({ size }) => size.toFixed(1)).join(', ')} kB`;
}
