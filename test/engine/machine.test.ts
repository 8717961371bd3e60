import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { createDecoder, format, type Parser, p, parse, parseAll } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import { afterEach, describe, expect, test, vi } from 'vitest';

const engines = [{ compile: true }, { compile: false }];
const rescansExceeded = expect.objectContaining({ code: 'LIMIT_EXCEEDED', limit: 'maxRescans' });
const skipping = { onBadRecord() {} };

describe('recovery', () => {
  const record = p.between('#', p.integer, ';');

  test.each([
    ['a lookahead', p.lookahead('#')],
    ['a lookahead or the end', p.alt(p.lookahead('#'), p.end)],
    ['a lazy lookahead', p.lazy(() => p.lookahead('#').label('a marker'))],
    ['not', p.not(p.char(/[^#]/))],
  ])('goes on at the marker that %s leaves unread', (_, sync) => {
    const { values, error } = checkChunking(record.recover(sync), 'x#1;##2;#bad#3;#', skipping);
    expect([values, error]).toEqual([[1, 2, 3], undefined]);
  });

  test('goes on at a marker that directly follows that of the bad record', () => {
    expect(parseAll(record.recover(p.textUntil('#')), '##2;', skipping)).toEqual([2]);
  });

  test('takes no empty run for a marker', () => {
    expect(parseAll(record.recover(p.skipWhile(/\n/)), 'x#1;\n#2;', skipping)).toEqual([2]);
  });

  test.each(engines)('stops at the same place in every cut when bad records read far, with %o', (engine) => {
    const setting = p.seq(p.textWhile(/[^=]/), '=', p.integer, '\n').recover('\n');
    const input = Buffer.from('setting: 1234567890\n'.repeat(1000));
    const outcomes = [input.length, 1000].map((size) => {
      let skipped = 0;
      const decoder = createDecoder(setting, () => {}, {
        ...engine,
        maxRescans: 2,
        onBadRecord: () => void skipped++,
      });
      expect(() => {
        for (let start = 0; start < input.length; start += size)
          decoder.write(input.subarray(start, start + size));
        decoder.end();
      }).toThrow(rescansExceeded);
      return skipped;
    });
    expect(outcomes).toEqual([18, 18]);
  });

  test('counts the bytes of a record that has invalid text too', () => {
    const setting = p.seq(p.textUntil('='), '=').recover('\n');
    const input = Buffer.from(`${'\xffsetting: 1234567890\n'.repeat(1000)}=`, 'latin1');
    expect(() => parseAll(setting, input, { ...skipping, maxRescans: 2 })).toThrow(rescansExceeded);
  });

  test('skips any number of long bad records that read no further than their own end', () => {
    const line = p.between('', p.textWhile(/[a-z]/), '\n').recover('\n');
    const input = `${`${'x'.repeat(600)}!\n`.repeat(1000)}good\n`;
    expect(parseAll(line, input, { ...skipping, maxRescans: 2 })).toEqual(['good']);
  });
});

describe.each(engines)('with %o', (engine) => {
  test('short values that each read to the end of the input meet maxRescans', () => {
    const token = p.alt(p.seq(p.textUntil('x'), 'x'), p.u8);
    let count = 0;
    const decoder = createDecoder(token, () => count++, { ...engine, maxRescans: 2 });
    decoder.write('a'.repeat(20_000));
    expect(() => decoder.end()).toThrow(rescansExceeded);
    expect(count).toBe(27);
  });

  test('backtracking that is exponential meets maxRescans', () => {
    // The options have no part in common that could be shared.
    const nested: Parser<unknown> = p.lazy(() =>
      p.alt(...['+', '-'].map((sign) => p.literal('(').chain(() => p.seq(nested, sign)))),
    );
    expect(() => parse(nested, '('.repeat(40), { ...engine, maxRescans: 4 })).toThrow(rescansExceeded);
  });

  test('options that start alike read their start once', () => {
    let reads = 0;
    const sum: Parser<unknown> = p.lazy(() => p.alt(p.seq(atom, '+', sum), p.seq(atom, '-', sum), atom));
    const atom = p.alt(
      p.integer.map(() => ++reads),
      p.between('(', sum, ')'),
    );
    expect(parseAll(p.between('', sum, ';'), `${'('.repeat(20)}1${')'.repeat(20)};`, engine)).toEqual([1]);
  });

  test.each([300, 3000, 30_000])('a recursive grammar of %i fields does not overflow the stack', (width) => {
    const fields = Array.from({ length: width }, () => p.optional('x'));
    const tree: Parser<number> = p.lazy(() =>
      p.alt(
        p.seq('(', tree, p.optional(p.seq('!', ...fields))).map(([, depth]) => depth + 1),
        p.seq('[', tree, ...fields).map(([, depth]) => (depth as number) + 1),
        p.succeed(0),
      ),
    );
    expect(parseAll(p.between('', tree, ';'), `${'('.repeat(500)};`, engine)).toEqual([500]);
  });

  test('nor does a grammar that is 20,000 nodes high', () => {
    let high = p.u8;
    for (let level = 0; level < 20_000; level++) high = high.map((value) => value + 1);
    expect(parseAll(high, Uint8Array.of(1), engine)).toEqual([20_001]);
  });

  test('short texts between long payloads are read as any others', () => {
    const packet = p.struct({ name: p.text(p.u8) }, p.bytes(300));
    const packetOf = (name: Buffer) => Buffer.concat([Buffer.of(name.length), name, Buffer.alloc(300, 0xff)]);
    const names = ['a', 'b', '', 'sensors/attic', 'sensors/porch', 'x'.repeat(60), 'größe', 'c'];
    const values: string[] = [];
    const decoder = createDecoder(packet, ({ name }) => values.push(name), engine);
    for (const name of names)
      decoder.write(Buffer.concat([name, name].map((text) => packetOf(Buffer.from(text)))));
    expect(values).toEqual(names.flatMap((name) => [name, name]));
    expect(() => decoder.write(packetOf(Buffer.of(0xff)))).toThrow(
      expect.objectContaining({ code: 'INVALID_ENCODING' }),
    );
  });

  test('a promise from a filter is refused', () => {
    const filtered = p.u8.filter(async () => true);
    expect(() => parseAll(filtered, 'a', engine)).toThrow(/filter: the test returned a promise/);
  });

  test.each([20, 20_000])('a buffer can be filled again in the middle of a value of %i bytes', (size) => {
    const record = p.struct({ id: p.bytes(4), body: p.bytes(size) });
    const input = Buffer.from(`ID01${'x'.repeat(size)}`);
    const ids: string[] = [];
    const decoder = createDecoder(record, ({ id }) => ids.push(Buffer.from(id).toString()), engine);
    const buffer = Buffer.alloc(size * 0.4);
    for (let start = 0; start < input.length; start += buffer.length)
      decoder.write(buffer.subarray(0, input.copy(buffer, 0, start)));
    expect(ids).toEqual(['ID01']);
  });

  test('a decoder holds no value that it has delivered', async () => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc') as () => void;
    const delivered: WeakRef<object>[] = [];
    const list = p.between('[', p.many(p.struct({ byte: p.char(/\w/) })), ']');
    const decoder = createDecoder(
      list,
      (items) => delivered.push(new WeakRef(items), new WeakRef(items[0])),
      engine,
    );
    for (const chunk of ['[a]', `[${'a'.repeat(5000)}`, 'a]']) decoder.write(chunk);
    await new Promise(setImmediate);
    collect();
    expect(delivered.map((reference) => reference.deref())).toEqual(Array(4).fill(undefined));
    decoder.end();
  });
});

describe('compiling', () => {
  afterEach(() => vi.unstubAllGlobals());

  function countCompilations(run: () => void): number {
    let count = 0;
    const construct = (target: FunctionConstructor, sources: string[]) => {
      count++;
      return new target(...sources);
    };
    vi.stubGlobal('Function', new Proxy(Function, { construct }));
    run();
    return count;
  }

  const reading = () => p.struct({ name: p.textUntil('=') }, '=', { value: p.integer }, '\n');

  test('a grammar for each connection is soon no longer compiled', () => {
    const connect = () => {
      for (let connection = 0; connection < 100; connection++) parseAll(reading(), 'a=1\n'.repeat(100));
    };
    connect();
    expect(countCompilations(connect)).toBe(0);
  });

  test('nor is a parser for each record, even with compile: true', () => {
    // The combinators give the same parser for the same length, but a `map` makes a new one each time.
    const built = new Set<unknown>();
    const frames = format(function* ({ emit }) {
      while (!(yield* p.atEnd)) {
        const body = p.bytes(yield* p.u8).map((bytes) => bytes.length);
        built.add(body);
        emit(yield* body);
      }
    });
    const run = () => parseAll(frames, '\x01a'.repeat(100), { compile: true });
    run();
    expect([countCompilations(run), built.size]).toEqual([0, 200]);
  });

  test.skipIf(process.execArgv.includes('--disallow-code-generation-from-strings'))(
    'a grammar that is used much is compiled once',
    () => {
      expect(countCompilations(() => parseAll(reading(), 'a=1\n'.repeat(40_000)))).toBe(1);
    },
  );
});

describe('parse', () => {
  test('can be called from a callback of its own grammar', () => {
    const field = p.textUntil(';').map((text) => parse(p.integer, text));
    expect(parse(p.seq(field, ';', p.textUntil('.'), '.'), '12;ab.')).toEqual([12, ';', 'ab', '.']);
  });

  test('gives the same result however often it has been called', () => {
    const word = p.textWhile(/[a-z]/, { min: 1 });
    const text = p.many(p.alt(p.seq(word, '@', word), p.char(/./)));
    const lengths = Array.from({ length: 80 }, () => parse(text, 'a'.repeat(1200)).length);
    expect(new Set(lengths)).toEqual(new Set([1200]));
  });

  test('gives bytes that a later call leaves alone', () => {
    const first = parse(p.rest, 'first');
    for (let count = 0; count < 100; count++) parse(p.rest, 'x'.repeat(1000));
    expect(Buffer.from(first).toString()).toBe('first');
  });

  test('places an error in the input of this call alone', () => {
    const lines = p.many(p.seq(p.integer, p.newline));
    parse(lines, '1\n2\n');
    expect(() => parse(lines, '1\nx')).toThrow(expect.objectContaining({ offset: 2, line: 2, column: 1 }));
    expect(() => parse(p.integer, 'x')).toThrow(expect.objectContaining({ offset: 0, line: undefined }));
  });
});

describe('a class without the u flag', () => {
  const accepted = (source: string) =>
    [...'😀😁é"p']
      .filter((character) => parse(p.alt(p.char(new RegExp(source)).as(true), p.rest.as(false)), character))
      .join('');

  test.each([
    ['[😀]', '😀'],
    ['[^😀]', '😁é"p'],
    ['[😀😁]', '😀😁'],
    ['[\\"😀]', '😀"'],
    ['[\\ud83d\\ude00]', '😀'],
    ['\\p{L}', 'ép'],
    ['[\\u0080-\\uffff]', '😀😁é'],
  ])('%s matches %s', (source, expected) => {
    expect(accepted(source)).toBe(expected);
  });

  test('is refused if it cannot be read as Unicode', () => {
    const source = '[\\w-😀]';
    expect(() => p.char(new RegExp(source))).toThrow(/needs the u flag/);
  });
});
