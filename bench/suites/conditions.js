// The selection for everyday work: a few formats in each of the conditions that users meet.

import largeChunks from '../conditions/large-chunks.js';
import messages from '../conditions/messages.js';
import newProcess from '../conditions/new-process.js';
import shortStreams from '../conditions/short-streams.js';

const groups = {
  'Large chunks': largeChunks,
  'A message per chunk, and small chunks': messages,
  'Short streams': shortStreams,
  'A new process': newProcess,
};

export default Object.entries(groups).flatMap(([group, rows]) =>
  rows.map((row) => ({ ...row, group, rounds: 3 })),
);
