import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { createDecoder, type Parser, p } from 'chunkwise';
import { expect, test } from 'vitest';

setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');

const head = p.struct({ name: p.textUntil(':') }, ':');
const body = p.terminated(p.textUntil(';'), ';');
const record = p.lazy(() => p.struct({ head, body }));

test.each<[string, Parser<object>]>([
  ['a struct', p.struct({ head, body })],
  ['a shared start', p.lazy(() => p.alt(p.terminated(record, '!'), p.terminated(record, '')))],
  ['a parser from chain', head.chain((value) => body.as(value))],
])('a decoder lets go of a delivered value that was cut, made by %s', async (_, parser) => {
  const delivered: WeakRef<object>[] = [];
  const decoder = createDecoder(parser, (value) => delivered.push(new WeakRef(value)), { compile: false });
  for (const chunk of ['a:b', 'c;', 'd']) decoder.write(chunk);
  // A WeakRef keeps its target until the current task ends.
  await new Promise((resolve) => setImmediate(resolve));
  collectGarbage();
  expect(delivered.map((reference) => reference.deref())).toEqual([undefined]);
  expect(decoder.done).toBe(false);
});
