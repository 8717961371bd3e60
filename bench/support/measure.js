// Holds one contender and one input in a process of its own, and times it whenever compare.js gives it a turn.

import { Digest } from './digest.js';
import { cut, TURN_MILLISECONDS, timeRuns, WARM_UP_MILLISECONDS } from './turns.js';

const [suite, rowName, inputName, contenderName] = process.argv.slice(2);
const { default: rows } = await import(`../suites/${suite}.js`);
const row = rows.find(({ name }) => name === rowName);
const made = await row.inputs[inputName]();
const isBytes = made instanceof Uint8Array;
const isChunks = Array.isArray(made);
const input = isBytes ? cut(made, row.chunkBytes) : made;
const run = await row.contenders[contenderName](input);

const digest = new Digest(row, contenderName);
// The last value stays reachable, so that the optimizer cannot leave out building it.
const kept = { value: undefined };
const isCold = row.coldRuns !== undefined;
let digesting = isCold;

function emit(value) {
  kept.value = value;
  if (digesting) digest.add(value);
}

const timeFor = (milliseconds) => timeRuns(() => run(emit), milliseconds, row.reportsTime);

async function finish(digests) {
  const peakBytes = process.resourceUsage().maxRSS * 1024;
  if (digests && !isCold) {
    digesting = true;
    await run(emit);
  }
  await made.dispose?.();
  const size = isBytes || isChunks ? input.reduce((sum, chunk) => sum + chunk.length, 0) : made.size;
  return { peakBytes, size, unit: made.unit ?? 'MB', ...digest.end() };
}

if (!isCold) await timeFor(WARM_UP_MILLISECONDS);
process.on('message', async (request) => {
  if (request === 'turn') process.send(await timeFor(isCold ? 0 : TURN_MILLISECONDS));
  else process.send(await finish(request === 'digest'), () => process.disconnect());
});
process.send('ready');
