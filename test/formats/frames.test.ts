import { encodeFrame, type FramePrefix, frames } from 'chunkwise/frames';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { latin1, textOf } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

const heads: Record<FramePrefix, string> = {
  u8: '\x82',
  u16be: '\0\x82',
  u16le: '\x82\0',
  u24be: '\0\0\x82',
  u24le: '\x82\0\0',
  u32be: '\0\0\0\x82',
  u32le: '\x82\0\0\0',
  u64be: '\0\0\0\0\0\0\0\x82',
  u64le: '\x82\0\0\0\0\0\0\0',
  varint: '\x82\x01',
  netstring: '130:',
};

test.each(Object.entries(heads) as [FramePrefix, string][])('the prefix %s', (prefix, head) => {
  expect(textOf(encodeFrame('x'.repeat(130), { prefix }))).toBe(
    `${head}${'x'.repeat(130)}${prefix === 'netstring' ? ',' : ''}`,
  );
  fc.assert(
    fc.property(fc.array(fc.uint8Array({ maxLength: 5 })), (values) => {
      const input = Buffer.concat(values.map((payload) => encodeFrame(payload, { prefix })));
      expectResult(frames({ prefix }), input, { values }, { open: true, maxRecordBytes: 5, randomCuts: 2 });
    }),
    { seed: 1, numRuns: 10 },
  );
});

test('a length that covers the header, which is then part of the value', () => {
  const layout = { headerOffset: 1, lengthAdjustment: -4 };
  const frame = encodeFrame('hi', { ...layout, header: 'Q' });
  expect(textOf(frame)).toBe('Q\0\0\0\x06hi');
  expectResult(frames(layout), frame, { values: [frame] });
  expectResult(frames({ prefix: 'u8', lengthAdjustment: -1 }), '\x03hi\x01\0', {
    values: [latin1('hi'), latin1('')],
    error: 'UNEXPECTED_INPUT',
    offset: 4,
  });
});

test('a headerOffset of undefined counts as absent', () => {
  expect(textOf(encodeFrame('hi', { prefix: 'u8', header: 'Q', headerOffset: undefined }))).toBe('Q\x02hi');
});

test('an unfinished varint is not a length', () => {
  expectResult(frames({ prefix: 'varint' }), '\x80\x80\x80\x01ab', { values: [], error: 'UNEXPECTED_END' });
  expectResult(frames({ prefix: 'varint' }), '\x01a\x80', { values: [latin1('a')], error: 'UNEXPECTED_END' });
});

test('a length is unsigned and refused at once', () => {
  expectResult(frames(), '\x80\0\0\x05ab', { values: [], error: 'LIMIT_EXCEEDED' }, { open: true });
  expectResult(
    frames({ prefix: 'u64be' }),
    '\xff'.repeat(8),
    { values: [], error: 'LIMIT_EXCEEDED' },
    { open: true },
  );
});

test.each(['2:ab;', '02:ab,', '-1:,', ':,'])('the netstring %s is refused', (input) => {
  expectResult(
    frames({ prefix: 'netstring' }),
    input,
    { values: [], error: 'UNEXPECTED_INPUT' },
    { open: true },
  );
});

test('the encoder refuses what its prefix cannot hold', () => {
  expect(() => encodeFrame(new Uint8Array(256), { prefix: 'u8' })).toThrow(
    expect.objectContaining({ code: 'CANNOT_ENCODE' }),
  );
  expect(() => encodeFrame('a', { headerOffset: 1 })).toThrow(/"header"/);
  expect(() => frames({ prefix: 'u32' as never })).toThrow(/"prefix"/);
});
