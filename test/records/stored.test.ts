// Users have stored such checkpoints. Add to stored.json, but never change what is there.

import { readFileSync } from 'node:fs';
import { type Checkpoint, type Located, parseAll } from 'chunkwise';
import { expect, test } from 'vitest';
import { kinds } from './stored-kinds.ts';

/** Each is that of the last record but one. */
const stored: { kind: string; checkpoint: Checkpoint }[] = JSON.parse(
  readFileSync(new URL('stored.json', import.meta.url), 'utf8'),
);

const shown = ({ value, offset, line, bytes }: Located<unknown>) => ({ value, offset, line, bytes });

function onePass(kind: string) {
  const { format, source, encoding } = kinds[kind];
  const onBadRecord = /^parser|unclosed/.test(kind) ? () => {} : undefined;
  return parseAll(format, source, { located: true, encoding, onBadRecord });
}

test.each(stored)('a checkpoint of version $checkpoint.version for $kind resumes', ({ kind, checkpoint }) => {
  const { format, source } = kinds[kind];
  const rest = parseAll(format, source.subarray(checkpoint.offset), { located: true, resume: checkpoint });
  expect(rest.map(shown)).toEqual(onePass(kind).slice(-1).map(shown));
});

test.each(Object.keys(kinds))('what is written today for %s is among them', (kind) => {
  expect(stored).toContainEqual({ kind, checkpoint: onePass(kind).at(-2)?.checkpoint() });
});
