import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Worker } from 'node:worker_threads';
import { decode, ParseError } from 'chunkwise';
import { fromFile } from 'chunkwise/node';
import { type FoldFileOptions, foldFile } from 'chunkwise/parallel';
import { afterEach, beforeEach, expect } from 'vitest';
import { temporaryFolder } from '../support/system.ts';

export async function fileWith(content: string | Uint8Array): Promise<string> {
  const path = join(await temporaryFolder(), 'data');
  await writeFile(path, content);
  return path;
}

/** Writes a module that collects the values of one of the formats of jobs/collect.js. */
export async function collecting(name: string): Promise<URL> {
  const path = join(await temporaryFolder(), 'job.mjs');
  const source = JSON.stringify(new URL('jobs/collect.js', import.meta.url));
  const job = `
    import { formats } from ${source};
    export { combine, fold } from ${source};
    export const format = formats.${name}();`;
  await writeFile(path, job);
  return pathToFileURL(path);
}

/** The excerpt depends on how much of the input is at hand, so only the message's first line is among them. */
export const factsOf = (error: ParseError) => ({
  ...error,
  isParseError: error instanceof ParseError,
  message: error.message.split('\n')[0],
});

/** Expects the values, the bad records and the error of one pass, and returns them. */
export async function expectAsOnePass(
  name: string,
  content: string | Uint8Array,
  options: FoldFileOptions & { skips?: boolean } = {},
) {
  const path = await fileWith(content);
  const { skips, separator, lineBreaksInFields, ...parseOptions } = options;
  const module = await collecting(name);
  const { format } = await import(module.href);
  async function observe(run: (onBadRecord?: (error: ParseError) => void) => Promise<unknown[]>) {
    const badRecords: object[] = [];
    const ending = await run(skips ? (error) => badRecords.push(factsOf(error)) : undefined).then(
      (values) => ({
        values: values.map((value) => (value instanceof Uint8Array ? [...value] : value)),
        error: undefined,
      }),
      (error) => ({ values: undefined, error: factsOf(error) }),
    );
    return { ...ending, badRecords };
  }
  const expected = await observe((onBadRecord) =>
    decode(fromFile(path), format, { ...parseOptions, onBadRecord }).toArray(),
  );
  const actual = await observe((onBadRecord) =>
    foldFile(path, module, {
      ...parseOptions,
      separator,
      lineBreaksInFields,
      onBadRecord,
      threads: 2,
      parts: 13,
    }),
  );
  expect(actual).toEqual(expected);
  return actual;
}

/** The threads that the current test has started. Each test of the calling file fails if one is left running. */
export function watchThreads(): Worker[] {
  const threads: Worker[] = [];
  const onWorker = (worker: Worker) => threads.push(worker);
  beforeEach(() => {
    threads.length = 0;
    process.on('worker', onWorker);
  });
  afterEach(() => {
    process.off('worker', onWorker);
    // The id of a thread that has ended is -1.
    expect(threads.filter(({ threadId }) => threadId !== -1)).toEqual([]);
  });
  return threads;
}
