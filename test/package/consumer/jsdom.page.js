// Jest's jsdom resolves packages as a browser does, loads them by `require`, and has no TextEncoder or TextDecoder.

const { createEncoder, decode, ParseError, p, parse } = require('chunkwise');
const { csv } = require('chunkwise/csv');

test('text beyond ASCII is read and written', async () => {
  expect([typeof document, typeof TextEncoder]).toEqual(['object', 'undefined']);
  expect(await decode('name\nZoë\n', csv()).toArray()).toEqual([{ name: 'Zoë' }]);
  const word = p.text(p.u8);
  expect(parse(word, createEncoder(word)('é'.repeat(50)))).toBe('é'.repeat(50));
  expect(() => parse(p.integer, 'x')).toThrow(ParseError);
});
