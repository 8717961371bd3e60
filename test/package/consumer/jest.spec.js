// Jest runs a test in a context of its own, where the classes of Node's built-ins are not the global ones.

const { once } = require('node:events');
const { createReadStream } = require('node:fs');
const { createServer } = require('node:http');
const { Writable } = require('node:stream');
const { decode, flow, folds, ParseError, p, parse, parseAll } = require('chunkwise');
const { csv } = require('chunkwise/csv');
const { lines } = require('chunkwise/lines');
const { fromFile, pipeline, toTransform } = require('chunkwise/node');
const { checkChunking } = require('chunkwise/testing');
const { fromUrl } = require('chunkwise/undici');

const record = p.struct({ n: p.integer }, p.newline);

test('text and every kind of bytes are parsed', () => {
  const encoded = new TextEncoder().encode('a\n1');
  for (const input of ['a\n1', Buffer.from('a\n1'), encoded, Uint8Array.from(encoded)]) {
    expect(parseAll(csv(), input)).toEqual([{ a: '1' }]);
  }
  expect(() => parse(record, 'x')).toThrow(ParseError);
  expect(checkChunking(record, '1\n22\n').values).toEqual([{ n: 1 }, { n: 22 }]);
});

test('files and Node streams are read', async () => {
  const seen = [];
  const sink = new Writable({
    objectMode: true,
    write: (line, _encoding, done) => done(void seen.push(line)),
  });
  await pipeline(createReadStream(__filename), toTransform(lines()), sink);
  expect(seen[0]).toMatch(/^\/\/ Jest runs/);
  expect(await decode(fromFile(__filename), lines()).toArray()).toEqual(seen);
});

test('a response is read, from fetch and from the optional undici', async () => {
  const server = createServer((_request, response) => response.setHeader('Connection', 'close').end('1\n'));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const url = `http://127.0.0.1:${server.address().port}/`;
    expect(await decode(await fetch(url), record).toArray()).toEqual([{ n: 1 }]);
    expect(await decode(fromUrl(url), record).toArray()).toEqual([{ n: 1 }]);
  } finally {
    server.close();
  }
});

test('what is first used after resetModules belongs to the same copy', async () => {
  jest.resetModules();
  expect(await flow([1, 2]).fold(folds.sum())).toBe(3);
  const fresh = require('chunkwise');
  expect(fresh.ParseError).not.toBe(ParseError);
  jest.resetModules();
  expect(() => fresh.parse(fresh.p.integer, 'x')).toThrow(fresh.ParseError);
});
