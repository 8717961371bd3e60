// Holds one contender and one input in a process of its own, and times it whenever compare.js gives it a turn.

import { createHash } from 'node:crypto';
import { median } from './median.js';

const WARM_UP_MILLISECONDS = 500;
const TURN_MILLISECONDS = 40;

const [suite, rowName, inputName, contenderName] = process.argv.slice(2);
const { default: rows } = await import(`../suites/${suite}.js`);
const row = rows.find(({ name }) => name === rowName);
const made = await row.inputs[inputName]();
const isBytes = made instanceof Uint8Array;
const isChunks = Array.isArray(made);
const input = isBytes ? cut(made, row.chunkBytes ?? 65536) : made;
const run = await row.contenders[contenderName](input);

const hash = createHash('sha256');
let count = 0;
// The last value stays reachable, so that the optimizer cannot leave out building it.
const kept = { value: undefined };
const isCold = row.coldRuns !== undefined;
let digesting = isCold;

function emit(value) {
  kept.value = value;
  if (!digesting) return;
  count++;
  const normal = row.normalize ? row.normalize(value, contenderName) : value;
  // Bytes are hashed without a separator: a body may come in any pieces.
  if (normal instanceof Uint8Array) hash.update(normal);
  else if (normal !== undefined) hash.update(`${JSON.stringify(normal, plain)}\n`);
}

function plain(key, value) {
  if (this[key] instanceof Uint8Array) return Buffer.from(this[key]).toString('latin1');
  return typeof value === 'bigint' ? `${value}` : value;
}

function cut(bytes, size) {
  const chunks = [];
  for (let start = 0; start < bytes.length; start += size) chunks.push(bytes.subarray(start, start + size));
  return chunks;
}

/** The median time of the runs that start within `milliseconds`, of which there is at least one. */
async function timeRuns(milliseconds) {
  const times = [];
  const deadline = performance.now() + milliseconds;
  do {
    const start = performance.now();
    const reported = await run(emit);
    times.push(row.reportsTime ? reported : performance.now() - start);
  } while (performance.now() < deadline);
  return median(times);
}

async function finish(digests) {
  const peakBytes = process.resourceUsage().maxRSS * 1024;
  if (digests && !isCold) {
    digesting = true;
    await run(emit);
  }
  await made.dispose?.();
  const size = isBytes || isChunks ? input.reduce((sum, chunk) => sum + chunk.length, 0) : made.size;
  return { peakBytes, size, unit: made.unit ?? 'MB', count, digest: hash.digest('hex') };
}

if (!isCold) await timeRuns(WARM_UP_MILLISECONDS);
process.on('message', async (request) => {
  if (request === 'turn') process.send(await timeRuns(isCold ? 0 : TURN_MILLISECONDS));
  else process.send(await finish(request === 'digest'), () => process.disconnect());
});
process.send('ready');
