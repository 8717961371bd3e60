import { describe, expect, test } from 'vitest';
import { printedBy, projectWith } from '../support/project.ts';
import { resource, serve } from '../undici/server.ts';

const job = `
  const { lines } = require('chunkwise/lines');
  const start = () => { let count = 0; return { step: () => count++, result: () => count }; };
  module.exports = { format: lines(), fold: { start }, combine: (earlier, later) => earlier + later };`;

const main = `
  const { fromUrl } = require('chunkwise/undici');
  const { readLmdb } = require('chunkwise/lmdb');
  const { foldFile, splitFile } = require('chunkwise/parallel');
  const attempt = (action) => Promise.resolve().then(action).catch((error) => error.code + ': ' + error.message);
  Promise.all([
    attempt(async () => String(Buffer.concat(await fromUrl(process.argv[2]).toArray()))),
    attempt(() => foldFile('data', require.resolve('./job.cjs'), { parts: 2 })),
    attempt(async () => (await splitFile('data', { parts: 2 })).length),
    attempt(() => readLmdb(undefined)),
  ]).then((results) => console.log(JSON.stringify(results)));`;

/** Runs a CommonJS program in a project that has the built package and only these peers. */
async function runWith(peers: Record<string, string>): Promise<unknown> {
  const cwd = await projectWith(peers, { 'job.cjs': job, 'main.cjs': main, data: 'a\nb\n' });
  const { url } = await serve(resource(Buffer.from('hello')));
  return printedBy(cwd, ['main.cjs', url]);
}

describe('the entry points with optional peers', () => {
  test('load without them, and say what to install', async () => {
    expect(await runWith({})).toEqual([
      expect.stringMatching(/^MISSING_DEPENDENCY: fromUrl .* npm install undici$/),
      expect.stringMatching(/^MISSING_DEPENDENCY: foldFile .* npm install piscina$/),
      2,
      expect.stringContaining('npm install lmdb'),
    ]);
  });

  test('work by require', async () => {
    expect(await runWith({ undici: 'undici', piscina: 'piscina' })).toEqual([
      'hello',
      2,
      2,
      expect.any(String),
    ]);
  });
});
