import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { asFile, corpus } from '../support/inputs.js';
import { load } from '../support/load.js';
import { logInput, SPLIT2_AND_REGEXP } from './shared.js';

const PROGRAM = fileURLToPath(new URL('program.js', import.meta.url));
const loadPeer = createRequire(import.meta.url);

/** Names are resolved beforehand on both sides, since the program lies in no project that has chunkwise installed. */
function program(name, ...modules) {
  return ({ path }) => {
    const files = modules.map((module) => (module.startsWith('chunkwise') ? load : loadPeer).resolve(module));
    const args = [PROGRAM, name, path, ...files.map((file) => pathToFileURL(file).href)];
    return (emit) => {
      const { milliseconds, ...outcome } = JSON.parse(execFileSync(process.execPath, args));
      emit(outcome);
      return milliseconds;
    };
  };
}

const raptor = corpus('csv/fivethirtyeight/modern_RAPTOR_by_player.csv');

export default [
  {
    name: 'log grammar, a new process',
    inputs: logInput(asFile),
    contenders: {
      chunkwise: program('log', 'chunkwise/node', 'chunkwise'),
      [SPLIT2_AND_REGEXP]: program('split2AndRegExp', 'split2'),
    },
  },
  {
    name: 'lines, a new process',
    inputs: logInput(asFile),
    contenders: {
      chunkwise: program('lines', 'chunkwise/node', 'chunkwise/lines'),
      split2: program('split2', 'split2'),
    },
  },
  {
    name: 'csv, a new process',
    inputs: { 'RAPTOR, 1.2 MB': raptor && asFile(raptor) },
    contenders: {
      chunkwise: program('csv', 'chunkwise/node', 'chunkwise/csv'),
      papaparse: program('papaparse', 'papaparse'),
    },
  },
].map((row) => ({ ...row, reportsTime: true, fewestTurns: 7 }));
