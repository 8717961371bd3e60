import { createDecoder, p, parseAll } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as nodeNative from '../../lib/base/native-node.ts';
import * as portableNative from '../../lib/base/native-portable.ts';
import { expectResult } from '../support/cases.ts';

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const character = fc.constantFrom('a', 'plain ascii words', ',', ',', 'é', '東', '🌱', '\ufffd', '\ufeff');

describe('a text format', () => {
  test('drops only the first byte-order mark, which still counts in offsets', () => {
    expectResult(lines(), '\xef\xbb\xbf\xef\xbb\xbfa\n\xff', {
      values: ['\ufeffa'],
      error: 'INVALID_ENCODING',
      offset: 8,
      line: 2,
      column: 1,
    });
    expectResult(lines(), '\xef\xbb\xbf', { values: [] });
  });

  test('follows a UTF-16 mark, also over a named encoding', () => {
    const values = ['é🌱\ufffd', 'b'];
    expectResult(lines(), utf16('\ufeffé🌱\ufffd\r\nb'), { values });
    expectResult(lines(), utf16('\ufeffé🌱\ufffd\r\nb').swap16(), { values }, { encoding: 'windows-1252' });
  });

  test('transcodes a named encoding', () => {
    expectResult(lines(), '\x80 5 \x93ok\x94\n', { values: ['€ 5 “ok”'] }, { encoding: 'windows-1252' });
    expectResult(lines(), '\x93\x8c\x8b\x9e\n', { values: ['東京'] }, { encoding: 'shift_jis' });
    expectResult(lines(), utf16('ab\n'), { values: ['ab'] }, { encoding: 'utf-16le' });
  });

  test.each([
    ['a legacy code page', Buffer.from('plain\ncaf\xe9\n', 'latin1'), undefined],
    ['a character cut by the end', Buffer.from('plain\ncaf\xe2\x82', 'latin1'), undefined],
    ['a lone surrogate', utf16('\ufeffplain\ncaf\ud800\n'), undefined],
    ['half a code unit', utf16('\ufeffplain\ncafe').subarray(0, -1), undefined],
    ['a broken Shift_JIS pair', Buffer.from('plain\ncaf\x93', 'latin1'), 'shift_jis'],
  ])('reports or replaces %s', (_, input, encoding) => {
    const error = expectResult(
      lines(),
      input,
      { values: ['plain'], error: 'INVALID_ENCODING', line: 2, column: 4 },
      { encoding },
    );
    expect(error?.message).toMatch(/encoding: .*invalidText: 'replace'/);
    expectResult(lines(), input, { values: ['plain', 'caf\ufffd'] }, { encoding, invalidText: 'replace' });
  });

  test.each([
    [utf16('name\n'), /utf-16le/],
    [utf16('name\n').swap16(), /utf-16be/],
    ['\xff\xfe\0\0a\0\0\0', /UTF-32/],
    ['\x1f\x8b\x08\0', /gzip/],
    ['PK\x03\x04', /ZIP/],
  ])('names a file of the wrong kind: %#', (input, message) => {
    expect(expectResult(lines(), input, { values: [], error: 'INVALID_ENCODING' })?.message).toMatch(message);
  });

  test('does not wait for bytes that could only rule out a signature', () => {
    expectResult(lines(), '\n', { values: [''] }, { open: true });
    expectResult(lines(), 'a\0\n', { values: ['a\0'] }, { open: true });
  });

  test('takes strings as text, also cut inside a character', () => {
    const values: string[] = [];
    const decoder = createDecoder(lines(), (value) => values.push(value), { encoding: 'windows-1252' });
    for (const unit of 'é🌱\n'.split('')) decoder.write(unit);
    expect(values).toEqual(['é🌱']);
    expect(parseAll(lines(), `a${'🌱'.repeat(50_000)}`)).toEqual([`a${'🌱'.repeat(50_000)}`]);
  });
});

test('a bare parser reads raw bytes until it is given an encoding', () => {
  expectResult(p.char(/./s), '\xef\xbb\xbfa', { values: ['\ufeff', 'a'] });
  expectResult(p.char(/./s), '\xef\xbb\xbfa', { values: ['a'] }, { encoding: 'auto', open: true });
});

test('fields beyond ASCII are right whether they are few or many, kept or skipped', () => {
  const field = p.between('', p.textUntil(','), ',');
  const record = p.struct({ again: p.lookahead(field), first: field }, p.skipWhile(/[^,]/), ',', {
    last: field,
  });
  fc.assert(
    fc.property(
      fc.array(character, { minLength: 100, maxLength: 3000, size: 'max' }),
      fc.boolean(),
      (pieces, isSpoilt) => {
        const fields = pieces.join('').split(',');
        const count = Math.floor(fields.length / 3);
        const input = Buffer.concat([
          Buffer.from(
            fields
              .slice(0, 3 * count)
              .map((text) => `${text},`)
              .join(''),
          ),
          Buffer.from(isSpoilt ? ',\xff,,' : ',,,', 'latin1'),
        ]);
        const expected = Array.from({ length: count }, (_, index) => ({
          again: fields[3 * index],
          first: fields[3 * index],
          last: fields[3 * index + 2],
        }));
        expect(parseAll(record, input).slice(0, -1)).toEqual(expected);
      },
    ),
    { seed: 1, numRuns: 60 },
  );
});

test('the portable byte primitives agree with those of Node', () => {
  const piece = fc.oneof(
    { weight: 9, arbitrary: character.map((text) => Buffer.from(text)) },
    fc.uint8Array({ maxLength: 2 }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 60, size: 'max' }), fc.nat(3), (pieces, skipped) => {
      const bytes = new Uint8Array(Buffer.concat(pieces));
      const range = [Math.min(skipped, bytes.length), bytes.length] as const;
      const [node, portable] = [nodeNative, portableNative].map(
        ({ NativeBytes, decodeUtf16, indexOfBytes, validUtf8 }) => {
          const native = new NativeBytes(bytes);
          return [
            native.latin1(...range),
            native.view(...range).replace(/[\x80-\xff]/g, '\x7f'),
            decodeUtf16(bytes.subarray(bytes.length % 2), skipped < 2),
            native.utf8(...range),
            validUtf8(bytes, ...range),
            native.isAscii(...range),
            native.isUtf8(...range),
            indexOfBytes(bytes, Buffer.from(',é'), range[0]),
          ];
        },
      );
      expect(portable).toEqual(node);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
