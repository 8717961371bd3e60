// Hosts that are poorer than Node, imitated in a process of its own with the modules that a bundler would choose.

import { cp } from 'node:fs/promises';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { decode, parseAll } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { expect, test } from 'vitest';
import { root } from './support/examples.ts';
import { printedBy, projectWith } from './support/project.ts';

function reportOf(condition: string, setup: string, program: string) {
  const hook = `export const resolve = (name, context, next) => next(name, { ...context, conditions: ['${condition}', 'import'] });`;
  const source = `(await import('node:module')).register('data:text/javascript,${encodeURIComponent(hook).replaceAll("'", '%27')}');
    ${setup}
    const { decode, parseAll } = await import('chunkwise');
    const { lines } = await import('chunkwise/lines');
    const report = (value) => console.log(JSON.stringify(value));
    ${program}`;
  return printedBy(root, ['--input-type=module', '-e', source]);
}

test.concurrent('a replaced Promise loses no error and no finalizer', async () => {
  const program = `
    const { ndjson } = await import('chunkwise/json');
    const { toTransformStream } = await import('chunkwise/web');
    const seen = [];
    const parser = toTransformStream(ndjson(), { finally: async () => seen.push(await 'finally') });
    try {
      for await (const value of new Blob(['1\\nbad\\n']).stream().pipeThrough(parser)) seen.push(value);
    } catch (error) { seen.push(error.code); }
    report(seen);`;
  const setup = 'globalThis.Promise = class extends Promise {};';
  expect(await reportOf('node', setup, program)).toEqual([1, 'finally', 'UNEXPECTED_INPUT']);
});

test.concurrent('a TextDecoder that knows only UTF-8 is enough', async () => {
  const setup = `globalThis.TextDecoder = class extends TextDecoder {
    constructor(label = 'utf-8', options) { if (label !== 'utf-8') throw new RangeError(label); super(label, options); }
  };`;
  const program = `report(parseAll(lines(), new TextEncoder().encode('grüß\\n'.repeat(5000))).slice(-2));`;
  expect(await reportOf('react-native', setup, program)).toEqual(['grüß', 'grüß']);
});

test.concurrent('so is one that refuses shared and resizable memory', async () => {
  const setup = `globalThis.TextDecoder = class extends TextDecoder {
    decode(bytes, options) {
      if (bytes?.buffer instanceof SharedArrayBuffer || bytes?.buffer.resizable) throw new TypeError('Not this memory');
      return super.decode(bytes, options);
    }
  };`;
  const program = `
    report([new SharedArrayBuffer(2), new ArrayBuffer(2, { maxByteLength: 4 })].flatMap((buffer) => {
      new Uint8Array(buffer).set([0xc3, 0xa9]);
      return [...parseAll(lines(), buffer), ...parseAll(lines(), buffer, { encoding: 'latin1' })];
    }));`;
  expect(await reportOf('browser', setup, program)).toEqual(['é', 'Ã©', 'é', 'Ã©']);
});

test.concurrent("a browser's modules read and write Node's streams, and put unread bytes back", async () => {
  const program = `
    const { PassThrough } = await import('node:stream');
    const { toTransform } = await import('chunkwise/node');
    const source = new PassThrough().end('one\\ntwo\\nthe rest');
    report([
      await source.pipe(toTransform(lines(), { take: 1, onStop: 'keep' })).toArray(),
      await decode(source, lines(), { take: 1, onStop: 'keep' }).pipe(new PassThrough({ objectMode: true })).toArray(),
      String(await source.toArray()),
    ]);`;
  expect(await reportOf('browser', '', program)).toEqual([['one'], ['two'], 'the rest']);
});

test.concurrent("a browser's modules give Node's advice for a bad CSV file", async () => {
  const program = `
    const { csv } = await import('chunkwise/csv');
    try { parseAll(csv(), 'Report\\na,b\\n1,2\\n'); } catch ({ message }) { report(message); }`;
  const [inBrowser, onNode] = await Promise.all(
    ['browser', 'node'].map((host) => reportOf(host, '', program)),
  );
  expect(inBrowser).toBe(onNode);
  expect(onNode).toContain('skipLines: 1');
});

test('an ArrayBuffer from another realm is input like any other', async () => {
  const buffer = runInNewContext('Uint8Array.of(97, 10).buffer');
  expect([parseAll(lines(), buffer), await decode(buffer, lines()).toArray()]).toEqual([['a'], ['a']]);
});

test('a format or a parser of a second copy of the package is refused as that', async () => {
  const project = await projectWith(
    {},
    {
      'main.mjs': `
      import { decode, p } from 'chunkwise';
      import { csv } from 'chunkwise/csv';
      import { p as other } from './other/dist/joined/index.js';
      const calls = [() => decode('', other.u8), () => p.seq(other.u8), () => csv({ types: { a: other.integer } })];
      console.log(JSON.stringify(calls.map((call) => { try { call(); } catch ({ message }) { return message; } })));`,
    },
  );
  for (const name of ['package.json', 'dist/joined'])
    await cp(join(root, name), join(project, 'other', name), { recursive: true });
  expect(await printedBy(project, ['main.mjs'])).toEqual(
    Array(3).fill(expect.stringContaining('another copy of chunkwise')),
  );
});
