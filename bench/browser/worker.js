// Holds one contender and one input in a worker of its own, as support/measure.js does in a process.

import { cut, TURN_MILLISECONDS, timeRuns, WARM_UP_MILLISECONDS } from '../support/turns.js';
import { contendersOf } from './contenders.js';

// The last value stays reachable, so that the optimizer cannot leave out building it.
const kept = { value: undefined, all: undefined };
let run;

function emit(value) {
  kept.value = value;
  kept.all?.push(value);
}

const requests = {
  async start({ format, name }) {
    const chunks = cut(new Uint8Array(await (await fetch('/input')).arrayBuffer()));
    const contender = await contendersOf[format][name](chunks);
    run = () => contender(emit);
    await timeRuns(run, WARM_UP_MILLISECONDS);
  },
  turn: () => timeRuns(run, TURN_MILLISECONDS),
  async values() {
    kept.all = [];
    await run();
    return kept.all;
  },
};

self.onmessage = async ({ data }) => {
  try {
    postMessage({ result: await requests[data.kind](data) });
  } catch (error) {
    postMessage({ error: `${error}` });
  }
};
