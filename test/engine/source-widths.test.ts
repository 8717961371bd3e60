import { createReader, decode, type Format, format, type Parser, p, parse, parseAll } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { frames } from 'chunkwise/frames';
import { httpRequests } from 'chunkwise/http';
import { encodeProxyHeader, proxyHeader } from 'chunkwise/proxy-protocol';
import { findAll, replace, splitCapture } from 'chunkwise/replace';
import { resp } from 'chunkwise/resp';
import { checkChunking, explain } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1, textOf } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';
import { grammars, inputs } from '../support/grammars.ts';

const WINDOWS = { encoding: 'windows-1252' };
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const digit = p.char(/\d/).map(Number);
const byEarlier = p
  .struct({ width: digit })
  .extend((earlier) => p.struct({ name: p.text(earlier.field('width')) }))
  .map(({ name }) => name);

describe('under a one-byte encoding', () => {
  test.each<[string, Parser<unknown>, string, unknown]>([
    ['text', p.text(3), 'M\xfc\x80', 'Mü€'],
    ['padded text', p.text(4, { pad: ' ' }), '\xe9\xe9  ', 'éé'],
    ['a long text', p.text(300), '\xe9'.repeat(300), 'é'.repeat(300)],
    ['text after its length', p.text(p.u8), `\xc8${'\xe9'.repeat(200)}`, 'é'.repeat(200)],
    ['text with an earlier width', byEarlier, '2\xe9\xe9', 'éé'],
    ['text in Latin-1', p.text(2, { encoding: 'latin1' }), '\xe9\x80', 'é\x80'],
    ['text in UTF-16', p.text(p.u8, { encoding: 'utf-16le' }), '\x02\xac\x20', '€'],
    ['skip', p.skip(2), '\xe9\x80', undefined],
    ['skip after a length', p.skip(digit), '2\xe9\x80', undefined],
    ['bytes', p.bytes(2), '\xe9\x80', latin1('\xe9\x80')],
    ['bytes after their length', p.bytes(p.u8), '\x02\xe9\x80', latin1('\xe9\x80')],
    ['a block', p.sized(4, p.seq(p.text(1), p.sized(digit, p.textWhile(/./)))), '\xe92\xe9\xe9', ['é', 'éé']],
    ['lazy', p.lazy(() => p.text(2)), '\xe9\xe9', 'éé'],
    ['chain', digit.chain((width) => p.text(width)), '2\xe9\xe9', 'éé'],
    ['a list', p.counted(p.u8, p.u8), `\x80${'\xff'.repeat(128)}`, Array(128).fill(255)],
    ['numbers', p.seq(p.u16be, p.i8, p.f32be), '\x80\xe9\xff\xbf\x80\0\0', [0x80e9, -1, -1]],
    ['bits', p.bits({ high: 4, low: 12 }), '\xe9\x80', { high: 0xe, low: 0x980 }],
    ['a varint', p.varint, '\x80\x80\x80\x80\x01', 2 ** 28],
    ['a range', p.alt(p.range(p.u8, 0xc0, 0xcf).map(String), p.range(p.u8, 0xe0, 0xef)), '\xe9', 0xe9],
    [
      'a range as a delimiter',
      p.seq(p.textUntil(p.range(p.u8, 0xe9, 0xe9)), p.u8),
      'a\xfc\xe9',
      ['aü', 0xe9],
    ],
    [
      'a tag as a delimiter',
      p.seq(p.textUntil(p.dispatch(p.u8, { 233: p.succeed(0) })), p.u8),
      'a\xfc\xe9',
      ['aü', 0xe9],
    ],
    ['bytes as a literal', p.seq(latin1('\xff'), latin1('\xc3\xa9')).as(0), '\xff\xc3\xa9', 0],
    ['the UTF-8 of a text as a literal', p.literal(latin1('\xc3\xa9')).as(0), '\xe9', 0],
    ['bytes as a delimiter', p.terminated(p.textUntil(latin1('\xa7')), p.u8), '\xe7\xa7', 'ç'],
    ['bytes in a delimiter', p.terminated(p.textUntil(p.alt(latin1('\xa7'), ';')), p.u8), '\xe7\xa7', 'ç'],
    ['the rest of a block', p.sized(2, p.rest), '\xe9a', latin1('\xe9a')],
    [
      'recognize in a block',
      p.sized(1, p.recognize(p.text(1))),
      '\xe9',
      { value: 'é', bytes: latin1('\xe9') },
    ],
    ['a checksum', p.checksummed(p.text(2), p.u8, ([one, other]) => one ^ other), '\xe9\x01\xe8', 'é\x01'],
    ['an escape', p.quoted(), '"\\\xe9"', '\\é'],
  ])('%s counts the bytes of the source', (_, field, input, value) => {
    const values = Array(2).fill([value, 'ü1', '\n']);
    expectResult(p.seq(field, p.text(2), '\n'), `${input}\xfc1\n`.repeat(2), { values }, WINDOWS);
  });

  test('a binary grammar reads what it does from raw bytes', () => {
    const leaves = [p.u8, p.u16le, p.zigzag, p.bytes(3), p.skip(2), p.bytes(p.u8.map((byte) => byte % 4))];
    const { grammar } = fc.letrec<{ grammar: Parser<unknown> }>((tie) => ({
      grammar: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom<Parser<unknown>>(...leaves),
        fc.tuple(tie('grammar'), tie('grammar')).map(([one, other]) => p.seq(one, other)),
        fc.tuple(tie('grammar'), tie('grammar')).map(([one, other]) => p.alt(p.sized(3, one), other)),
      ),
    }));
    fc.assert(
      fc.property(grammar, fc.uint8Array({ maxLength: 24 }), (parser, bytes) => {
        // The first byte rules out a byte-order mark.
        const whole = p.seq(p.u8, p.many(parser), p.many(p.u8));
        const input = Uint8Array.of(0, ...bytes);
        expectResult(whole, input, { values: [parse(whole, input)] }, { encoding: 'ibm866', randomCuts: 2 });
      }),
      { numRuns: 60 },
    );
  });

  test('a field that is short or over the limit is an error', () => {
    const short = expectResult(p.text(3), '\xe9\xe9', { values: [], error: 'UNEXPECTED_END' }, WINDOWS);
    expect(short?.message).toMatch(/^Expected 3 bytes/);
    const options = { ...WINDOWS, maxRecordBytes: 100, open: true };
    expectResult(p.text(p.u8), '\xc8', { values: [], error: 'LIMIT_EXCEEDED' }, options);
  });

  test('bytes without a width are the UTF-8 form', () => {
    const value = [latin1('\xc3\xa9'), ';', latin1('\xc3\xbc')];
    expectResult(p.seq(p.bytesUntil(';'), ';', p.rest), '\xe9;\xfc', { values: [value] }, WINDOWS);
  });

  test('counting spends neither maxRescans nor maxDepth', () => {
    const record = p.alt(p.seq(p.text(100), ';'), p.text(p.u8));
    const options = { ...WINDOWS, maxRescans: 0, maxDepth: 0 };
    expectResult(record, `\x80${'\xe9'.repeat(128)}`, { values: ['é'.repeat(128)] }, options);
  });

  test.each<[Parser<unknown>, string]>([
    [p.dispatch(p.u8, { 16: p.u8, 32: p.u8 }), '\xe9'],
    [p.range(p.u8, 0x10, 0x17), '\xe9'],
    [p.not(p.skip(2)), '\xe9\xe9'],
    [p.sized(3, p.u8), '\xe9\xe9\xe9'],
    [p.literal(latin1('\xff')), '\xe9'],
    [p.bytesUntil(latin1('\xff')), '\xe9'],
  ])('an error is worded as on raw bytes: %#', (parser, input) => {
    const reasonOf = (options: object) =>
      checkChunking(parser, latin1(input), options).error?.message.split(' at ')[0];
    expect(reasonOf(WINDOWS)).toBe(reasonOf({}));
  });

  test('a byte that is no character can be skipped, but is lost to a binary field', () => {
    const options = { encoding: 'iso-8859-8', invalidText: 'replace' } as const;
    expectResult(p.seq(p.skip(1), p.text(2)), '\xc0\xc0\xe0', { values: [[undefined, '\ufffdא']] }, options);
    const error = expectResult(
      p.struct({ id: p.u8 }),
      '\xc0',
      { values: [], error: 'INVALID_ENCODING' },
      options,
    );
    expect(error?.message).toMatch(/no character of ISO-8859-8.* in field id/);
  });

  test('a generator counts them, from its first read on', () => {
    const records = format<unknown>(function* ({ emit, passBytes }) {
      const pieces: number[] = [];
      emit(yield* p.text(2));
      yield* passBytes(yield* digit, (piece) => pieces.push(...piece));
      emit(Buffer.from(pieces).toString());
      emit(yield* p.text(1));
    });
    expectResult(records, '\xe9\xe92\x80\xe9\xfc', { values: ['éé', '€é', 'ü'] }, WINDOWS);
  });

  test.each([true, false])('so does a reader, under compile: %s', async (compile) => {
    for (const size of [1, 2, 100]) {
      const reader = createReader(chunksOf(latin1('\xe9\xe9\x80a\xfcb\xfcc'), size), { ...WINDOWS, compile });
      expect(await reader.read(p.text(2))).toBe('éé');
      expect(Buffer.concat(await reader.take(2).toArray()).toString()).toBe('€a');
      expect(await reader.decode(p.text(2)).toArray()).toEqual(['üb', 'üc']);
    }
  });

  test('so does the type of a CSV column, also in a field with escapes', () => {
    const table = csv({ types: { code: p.seq(p.text(2), p.text(1)) } });
    const values = [{ code: ['éa', 'b'] }, { code: ['é"', 'b'] }];
    expectResult(table, 'code\n\xe9ab\n"\xe9""b"\n', { values }, WINDOWS);
  });

  test('so does explain', () => {
    expect(explain(p.struct({ a: p.text(2), b: p.u8 }), latin1('\xe9\xe9\xe9'), WINDOWS)).toMatch(
      /a: "éé"\n.*b: 233$/,
    );
  });

  test('a marker of fixed width is found after a bad record', () => {
    const record = p.terminated(p.integer, p.u8).recover(p.range(p.u8, 0xe9, 0xe9));
    const values = parseAll(record, latin1('x\xfc\xe91;'), { ...WINDOWS, onBadRecord: () => {} });
    expect(values).toEqual([1]);
  });

  test('a grammar may be 20,000 nodes high', () => {
    let tall = p.text(1);
    for (let level = 0; level < 20_000; level++) tall = tall.map(String);
    expect(parse(tall, latin1('\xe9'), WINDOWS)).toBe('é');
  });

  test('a string counts characters too, also in a reader and after a checkpoint', async () => {
    const field = p.text(2);
    expect(parseAll(field, 'éaüb', WINDOWS)).toEqual(['éa', 'üb']);
    expect(await createReader('éaüb', WINDOWS).read(field)).toBe('éa');
    expect(await createReader('éaüb').decode(field, WINDOWS).toArray()).toEqual(['éa', 'üb']);
    const [first] = await decode('éaüb', field, { ...WINDOWS, located: true }).toArray();
    expect(await decode('éaüb', field, { resume: first.checkpoint() }).toArray()).toEqual(['üb']);
  });

  test('a reader takes back the bytes of a field, and those of a flow', async () => {
    for (const text of ['Müll12', 'Café', '€Ã©ÿ']) {
      const reader = createReader(`${text}\n`, WINDOWS);
      reader.unread((await reader.read(p.bytes(text.length))).subarray(0));
      const form = Buffer.concat(await reader.take(text.length).toArray());
      for (const byteCount of [1, 3]) {
        reader.unread(form.subarray(byteCount));
        reader.unread(form.subarray(0, byteCount));
        expect(await reader.read(p.textUntil('\n'))).toBe(text);
      }
    }
    const reader = createReader(latin1('Caf\xe9\n'), WINDOWS);
    reader.unread(Buffer.from(await reader.read(p.bytes(4))));
    expect(await reader.read(p.textUntil('\n'))).toBe('Café');
  });

  test('the same grammar still counts UTF-8 without the option, or after a mark that says so', () => {
    const field = p.text(2);
    expect(parse(field, latin1('\xe9\xe9'), WINDOWS)).toBe('éé');
    expect(parse(field, 'é')).toBe('é');
    expect(parse(field, latin1('\xef\xbb\xbf\xc3\xa9'), WINDOWS)).toBe('é');
  });
});

describe('where characters take several bytes', () => {
  const REFUSAL = /once (UTF-16LE|SHIFT_JIS) is transcoded.*p\.textWhile.*p\.bytes/;

  test.each<[Parser<unknown>, string, unknown]>([
    [p.text(2), '', 'ab'],
    [p.text(2, { pad: 'b' }), '', 'a'],
    [p.skip(2), '', undefined],
    [p.bytes(2).map(textOf), '', 'ab'],
    [p.u16be, '', 0x6162],
    [p.sized(2, p.textWhile(/./)), '', 'ab'],
    [p.text(digit), '2', 'ab'],
    [byEarlier, '2', 'ab'],
    [p.lazy(() => digit.chain((width) => p.text(width))), '2', 'ab'],
  ])('a field of ASCII is read, and any other is refused: %#', (field, head, value) => {
    const record = p.struct({ field, note: p.textUntil('\n') }, '\n');
    const expected = {
      values: [{ field: value, note: '東' }],
      error: 'INVALID_ENCODING',
      line: 2,
      column: head.length + 2,
    };
    for (const [input, encoding] of [
      [utf16(`\ufeff${head}ab東\n${head}a東\n`), 'auto'],
      [latin1(`${head}ab\x93\x8c\n${head}a\x93\x8c\n`), 'shift_jis'],
    ] as const) {
      const error = expectResult(record, input, expected, { encoding, invalidText: 'replace' });
      expect(error?.path[0]).toBe('field');
      expect(error?.message).toMatch(REFUSAL);
    }
  });

  const line = p.textUntil('\n');
  const UTF16 = { encoding: 'utf-16le' };

  test.each<Parser<unknown>>([
    p.sized(4, p.integer),
    p.sized(4, 'ABCD'),
    p.dispatch(p.u8, { 35: line }),
    p.dispatch(p.u16be, { 8995: line }),
    p.dispatch(p.text(3), { HDR: line, 200: line }),
    p.dispatch(p.lookahead(p.u8), { 35: p.integer }, line),
    p.range(p.u8, 0x23, 0x24),
    p.u8.filter((byte) => byte === 0x23),
    p.preceded(p.lookahead(p.u8), line),
  ])('an option that fails at any width, or only looks at a byte, is not refused: %#', (option) => {
    const values = ['über', 'Grüße', '12€'];
    expectResult(p.terminated(p.alt(option, line), '\n'), utf16(`${values.join('\n')}\n`), { values }, UTF16);
  });

  test.each<Parser<unknown>>([
    p.sized(4, 'über'),
    p.seq(p.text(4), ';'),
    p.lookahead(p.text(2)),
    p.dispatch(p.u8, { 252: line }),
    p.dispatch(p.u8, { 35: line }, line),
    p.dispatch(p.lookahead(p.u8), { 252: line }),
    p.dispatch(p.text(2), { üb: line }),
    p.range(p.u8, 0xfc, 0xfc),
    p.u8.filter((byte) => byte !== 0x23),
  ])('an option whose outcome depends on the width is refused: %#', (option) => {
    const refused = { values: [], error: 'INVALID_ENCODING', offset: 0 };
    expect(expectResult(p.alt(option, line), utf16('über;\n'), refused, UTF16)?.message).toMatch(REFUSAL);
  });

  test('a string is refused as its bytes are', () => {
    expect(() => parse(p.text(2), 'ü', UTF16)).toThrow(REFUSAL);
  });

  test('what has no width is read, and so is the remedy', () => {
    const record = p.seq(
      p.quoted(),
      p.textUntil(p.alt(';', p.newline)),
      ';',
      p.textWhile(/./s, { min: 2, max: 2 }),
    );
    const values = [['\\東', '京', ';', '東京']];
    expectResult(record, utf16('"\\東"京;東京'), { values }, { encoding: 'utf-16le' });
  });

  test('passBytes and the type of a CSV column are refused too', () => {
    const passing = format<never>(function* ({ passBytes }) {
      yield* passBytes(3);
    });
    const refused = { values: [], error: 'INVALID_ENCODING', offset: 1 };
    expect(expectResult(passing, utf16('a東'), refused, { encoding: 'utf-16le' })?.message).toMatch(REFUSAL);
    expect(() => parseAll(csv({ types: { code: p.text(3) } }), utf16('\ufeffcode\n東\n'))).toThrow(REFUSAL);
  });
});

describe("a format of raw bytes under a reader's encoding", () => {
  const name = p.preceded('#', p.text(4));
  const textIn = (bytes: Uint8Array) => Buffer.from(bytes).toString();
  const request = 'PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 4\r\n\r\n@';

  // In each input, @ stands for a name of four characters.
  test.each<[string, Format<unknown>, string, (value: never) => unknown]>([
    ['findAll', findAll(name), '.#@1.#@', ({ value }) => value],
    ['splitCapture', splitCapture(name), '.#@1.#@', ({ value }) => value],
    ['replace', replace(name, ({ value }) => value), '#@#@', textIn],
    ['frames', frames({ prefix: 'u8' }), '\x04@\x04@', textIn],
    ['netstrings', frames({ prefix: 'netstring' }), '4:@,4:@,', textIn],
    ['resp', resp(), '$4\r\n@\r\n$4\r\n@\r\n', String],
    [
      'http',
      httpRequests(),
      request + request,
      ({ bytes }) => bytes && [...bytes].map((byte) => `%${Number(byte).toString(16)}`).join(''),
    ],
  ])('%s counts the bytes of the source, or refuses', async (_, read, input, show) => {
    for (const size of [1, 3, 1000]) {
      const run = async (text: string, encoding: 'latin1' | 'utf16le') => {
        const chunks = chunksOf(Buffer.from(input.replaceAll('@', text), encoding), size);
        const reader = createReader(chunks, { encoding: encoding === 'latin1' ? encoding : 'utf-16le' });
        return decodeURIComponent(
          (await reader.decode(read).toArray()).map((value) => show(value as never)).join(''),
        );
      };
      expect(await run('Müßé', 'latin1')).toBe('MüßéMüßé');
      expect(await run('Mull', 'utf16le')).toBe('MullMull');
      await expect(run('Müll', 'utf16le')).rejects.toThrow(/once UTF-16LE is transcoded/);
    }
  });

  test('a search finds a byte of the source, and starts in no character', async () => {
    const found = (pattern: Parser<unknown>) =>
      createReader(latin1('\xe7\xa7'), WINDOWS)
        .decode(findAll(pattern))
        .map(({ value }) => value)
        .toArray();
    expect(await found(p.range(p.u8, 0xa7, 0xa7))).toEqual([0xa7]);
    expect(await found(p.u8.filter((byte) => byte !== 0xe7))).toEqual([0xa7]);
  });

  test('a PROXY header keeps its addresses and its checksum', async () => {
    const header = encodeProxyHeader({
      version: 2,
      source: { address: '192.168.0.1', port: 200 },
      destination: { address: '10.0.0.233', port: 443 },
      tlvs: [{ type: 3, value: '' }],
    });
    const reader = createReader(header, { encoding: 'ibm866' });
    expect(await reader.decode(proxyHeader).toArray()).toEqual([parse(proxyHeader, header)]);
  });
});

test.each(['windows-1252', 'euc-kr'])(
  'in %s the engines agree on any grammar, and read ASCII as in UTF-8',
  (encoding) => {
    const outcomeOf = (parser: Parser<unknown>, input: Uint8Array, named: string) => {
      const { values, error } = checkChunking(parser, input, { encoding: named, randomCuts: 2 });
      return [values, error?.code, error?.offset, error?.path];
    };
    fc.assert(
      fc.property(grammars, inputs, ({ parser }, input) => {
        outcomeOf(parser, input, encoding);
        const ascii = input.filter((byte) => byte < 0x80);
        expect(outcomeOf(parser, ascii, encoding)).toEqual(outcomeOf(parser, ascii, 'utf-8'));
      }),
      { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) },
    );
  },
);

test('a literal byte does not match the first half of another character', () => {
  const record = p.seq(p.alt(p.literal(Uint8Array.of(0xc3)).as('special'), p.u8), p.text(1));
  const { values } = checkChunking(record, latin1('\xe9a\xc3b'), { encoding: 'windows-1252' });
  expect(values).toEqual([
    [0xe9, 'a'],
    ['special', 'b'],
  ]);
});
