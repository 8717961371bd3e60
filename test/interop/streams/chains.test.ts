// A stream of another library between the source and a parser that stops early.

import { PassThrough } from 'node:stream';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { pipeline, toTransform } from 'chunkwise/node';
import readableStream3 from 'readable-stream-3';
import through from 'through';
import { describe, expect, test } from 'vitest';
import { collector, numberLine } from '../../support/sources.ts';

const kinds = {
  Node: () => new PassThrough(),
  through: () => through() as unknown as PassThrough,
  'readable-stream 3': () => new readableStream3.PassThrough() as PassThrough,
};

describe.each(Object.entries(kinds))('behind a source of %s', (name, makeSource) => {
  test.each(Object.entries(kinds))('and a stage of %s, a stop settles', async (_, makeStage) => {
    for (const run of [nodePipeline, pipeline] as (typeof nodePipeline)[]) {
      const [source, sink] = [makeSource(), collector()];
      const running = run(source, makeStage(), toTransform(numberLine, { take: 1 }), sink);
      source.write('1\n2\n');
      // Only an error can stop a through that is not next to the parser.
      if (name === 'through' && run === nodePipeline) await expect(running).rejects.toThrow();
      else await running;
      expect(sink.values).toEqual([1]);
    }
  });
});
