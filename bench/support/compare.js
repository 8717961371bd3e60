// A shared machine changes speed from one second to the next, often by half. So the contenders take short turns, and a
// ratio is always formed from the times of one turn.

import { fork } from 'node:child_process';
import { on, once } from 'node:events';
import { withBrowser } from './browsers.js';
import { median } from './median.js';

const MEASURE = new URL('measure.js', import.meta.url);
const FEWEST_TURNS = 3;
const MILLISECONDS_PER_CONTENDER = 450;

/** The name of the row's first contender when it runs the build of another checkout. */
export const BASELINE = 'baseline';

async function startProcess({ suite, row, input, runtime, baseline }, name, isBaseline) {
  const child = fork(MEASURE, [suite, row.name, input, name], {
    execPath: runtime.path,
    execArgv: row.nodeOptions ?? [],
    env: isBaseline ? { ...process.env, CHUNKWISE_CHECKOUT: baseline } : process.env,
  });
  const messages = on(child, 'message');
  const closed = once(child, 'exit');
  const crashed = new Promise((_, reject) => {
    closed.then(([code]) => code !== 0 && reject(new Error(`${name} failed on ${row.name}: ${input}`)));
  });
  const answer = async () => (await Promise.race([messages.next(), crashed])).value[0];
  await answer();
  return {
    turn() {
      child.send('turn');
      return answer();
    },
    async finish(digests) {
      child.send(digests ? 'digest' : 'finish');
      const summary = await answer();
      await closed;
      return summary;
    },
    kill: () => child.kill(),
  };
}

/** Each contender has a new process in each round, since the optimizer does not always come to the same code. */
function round(contest, digests) {
  if (contest.row.inBrowsers) return withBrowser(contest, (start) => takeTurns(contest, start, digests));
  return takeTurns(contest, (name, isBaseline) => startProcess(contest, name, isBaseline), digests);
}

async function takeTurns(contest, start, digests) {
  const contenders = [];
  try {
    for (const name of contest.names) {
      const isBaseline = name === BASELINE;
      contenders.push(await start(isBaseline ? contest.names[0] : name, isBaseline));
    }
    const deadline = performance.now() + MILLISECONDS_PER_CONTENDER * contenders.length;
    const { coldRuns, fewestTurns = FEWEST_TURNS } = contest.row;
    const turns = [];
    do {
      const times = [];
      // Back and forth, so that nobody always follows the same contender and its garbage collection.
      const order = turns.length % 2 === 0 ? [...contenders.keys()] : [...contenders.keys()].reverse();
      for (const index of order) times[index] = await contenders[index].turn();
      turns.push(times);
    } while (coldRuns === undefined && (turns.length < fewestTurns || performance.now() < deadline));
    const summaries = [];
    for (const contender of contenders) summaries.push(await contender.finish(digests));
    return { turns, summaries };
  } catch (error) {
    for (const contender of contenders) contender.kill();
    throw error;
  }
}

/** For each of the contenders in `contest.names`: its median time, and the median of its time over that of the first. */
export async function compare(contest, roundCount) {
  const rounds = [];
  while (rounds.length < (contest.row.coldRuns ?? roundCount)) {
    rounds.push(await round(contest, rounds.length === 0));
  }
  const turns = rounds.flatMap((each) => each.turns);
  return contest.names.map((name, index) => ({
    ...rounds[0].summaries[index],
    name,
    milliseconds: median(turns.map((times) => times[index])),
    ratio: median(turns.map((times) => times[index] / times[0])),
    peakBytes: median(rounds.map((each) => each.summaries[index].peakBytes)),
  }));
}
