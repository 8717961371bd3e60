import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { decode, ParseError, parseAll } from 'chunkwise';
import { encodeNdjson, json, ndjson } from 'chunkwise/json';
import { checkChunking } from 'chunkwise/testing';
import { describe, expect, test, vi } from 'vitest';
import { corpusPath } from '../support/corpora.ts';
import { bytesPassedIn, watchedWebAssembly } from '../support/json-kernel.ts';

vi.stubGlobal('WebAssembly', watchedWebAssembly);

describe('JSONTestSuite', () => {
  const folder = corpusPath('json/JSONTestSuite');
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const named = (prefix: string) => files.filter((file) => new RegExp(`(^|/)${prefix}_`).test(file));
  const read = (file: string) => readFileSync(`${folder}/${file}`);
  const run = (file: string, path: string) => checkChunking(json({ path }), read(file), { compile: false });
  const SELECT_NOTHING = ['$.absent', '$[*][*].absent'];

  test('is all there', () => {
    expect(['y', 'n', 'i'].map((prefix) => named(prefix).length)).toEqual([95, 186, 34]);
  });

  test.each(named('y'))('accepts %s', (file) => {
    const { values, error } = run(file, '$');
    expect([values, error]).toEqual([[JSON.parse(read(file).toString())], undefined]);
    for (const path of SELECT_NOTHING)
      expect(run(file, path)).toMatchObject({ values: [], error: undefined });
  });

  test.each(named('n'))('refuses %s, at the same place whatever the path', (file) => {
    const { error } = run(file, '$');
    expect(error).toBeInstanceOf(ParseError);
    const { code, offset } = error as ParseError;
    for (const path of ['$[*]', ...SELECT_NOTHING])
      expect(run(file, path).error).toMatchObject({ code, offset });
  });

  test.each(named('i'))('refuses %s only for its encoding, whatever the path', (file) => {
    const code = run(file, '$').error?.code;
    expect([undefined, 'INVALID_ENCODING']).toContain(code);
    for (const path of SELECT_NOTHING) expect(run(file, path).error?.code).toBe(code);
  });

  const isOneLine = (file: string) => /^[^\r\n]*\S[^\r\n]*$/.test(read(file).toString());
  test.each([...named('y'), ...named('n')].filter(isOneLine))('ndjson agrees on %s', (file) => {
    const { error } = checkChunking(ndjson(), read(file), { compile: false });
    const expected = run(file, '$').error;
    expect([error?.code, error?.offset]).toEqual([expected?.code, expected?.offset]);
  });

  // As a member that is skipped or picked, even a lone scalar is the kernel's. `checkChunking` holds that to the checker.
  test.each(['y', 'n', 'i'].flatMap(named))('the kernel agrees on %s', (file) => {
    const input = Buffer.concat([Buffer.from('{"first":0,"case":'), read(file), Buffer.from(',"last":1}')]);
    const cuts = { singleCuts: 40, randomCuts: 2 };
    for (const format of [
      json({ path: '$.last' }),
      json({ select: ['case'] }),
      ndjson({ select: ['last'] }),
    ]) {
      expect(bytesPassedIn(() => checkChunking(format, input, cuts))).toBeGreaterThan(0);
    }
    if (!named('y').includes(file)) return;
    // It gives up on nothing that is valid.
    const picking = () =>
      expect(parseAll(json({ select: ['case'] }), input, { compile: true })).toEqual([
        { case: JSON.parse(read(file).toString()) },
      ]);
    expect(bytesPassedIn(picking)).toBeGreaterThanOrEqual(input.length - 1);
  });
});

describe('real files', () => {
  const catalog = corpusPath('json/simdjson-examples/citm_catalog.json');
  const select = (path: string) => decode(createReadStream(catalog), json({ path })).toArray();

  test('citm_catalog.json', async () => {
    const whole = JSON.parse(readFileSync(catalog, 'utf8'));
    const [events, performances] = [await select('$.events.*'), await select('$.performances[*]')];
    expect([events.length, performances.length]).toEqual([184, 243]);
    expect(events).toEqual(Object.values(whole.events));
    expect(performances).toEqual(whole.performances);
    expect(await select('$')).toEqual([whole]);
    const ids = whole.performances.map(({ eventId }: { eventId: number }) => eventId);
    const bytes = readFileSync(catalog);
    const reading = () => expect(parseAll(json({ path: '$.performances[*].eventId' }), bytes)).toEqual(ids);
    expect(bytesPassedIn(reading)).toBeGreaterThan(0.99 * bytes.length);
  });

  test('amazon_cellphones.ndjson', async () => {
    const file = corpusPath('ndjson/simdjson-examples/amazon_cellphones.ndjson');
    const rows = await decode(createReadStream(file), ndjson<unknown[]>()).toArray();
    expect(rows.map((row) => row.length)).toEqual(Array(793).fill(9));
    expect(rows).toEqual(
      readFileSync(file, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    );
    expect(await decode(createReadStream(file), json({ concatenated: true })).toArray()).toEqual(rows);
    expect(await decode(rows.map(encodeNdjson), ndjson()).toArray()).toEqual(rows);
  });
});
