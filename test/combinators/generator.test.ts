import {
  createDecoder,
  type FormatTools,
  format,
  ParseError,
  type Parser,
  p,
  parseAll,
  type Steps,
} from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { describe, expect, test } from 'vitest';
import { utf8 } from '../support/bytes.ts';
import { expectResult } from '../support/cases.ts';

type Event = { type: 'head'; length: number } | { type: 'data'; bytes: Uint8Array };

const messages = format<Event>(function* ({ emit, passBytes }) {
  yield* p.literal('hi\n');
  while (!(yield* p.atEnd)) {
    const length = yield* p.between('', p.integer, ':');
    emit({ type: 'head', length });
    yield* passBytes(length, (bytes) => emit({ type: 'data', bytes }));
  }
});

test('passBytes streams a body that is longer than the limit', () => {
  const values = [
    { type: 'head', length: 10 },
    { type: 'data', bytes: utf8('0123456789') },
    { type: 'head', length: 0 },
  ];
  expectResult(messages, 'hi\n10:01234567890:', { values }, { maxRecordBytes: 3 });
});

test('a body that is cut short is an error after its bytes, with a line since the grammar has one', () => {
  const values = [
    { type: 'head', length: 5 },
    { type: 'data', bytes: utf8('a\nb') },
  ];
  expectResult(messages, 'hi\n5:a\nb', { values, error: 'UNEXPECTED_END', offset: 8, line: 3, column: 2 });
});

const untilMark = format<Uint8Array | string>(function* ({ emit, passBytes, passUntil }) {
  yield* passUntil('--x', emit);
  emit(yield* p.text(3));
  yield* passBytes(Infinity, emit);
});

test('passUntil leaves the delimiter, and holds back only what could be its start', () => {
  expectResult(
    untilMark,
    'a---b---xtail',
    { values: [utf8('a---b-'), '--x', utf8('tail')] },
    { joinBytes: true },
  );
  expectResult(untilMark, 'a-b--', { values: [utf8('a-b')] }, { joinBytes: true, open: true });
  expectResult(
    untilMark,
    'a-b--',
    { values: [utf8('a-b--')], error: 'UNEXPECTED_END', line: undefined },
    { joinBytes: true },
  );
});

test('returning stops early, and a stop leaves exactly the unread bytes', () => {
  const first = format<number>(function* ({ emit }) {
    emit(yield* p.u8);
  });
  expectResult(first, '\x01rest', { values: [1], rest: 'rest' }, { open: true });
  expectResult(messages, 'hi\n3:abc', { values: [{ type: 'head', length: 3 }], rest: 'abc' }, { take: 1 });
});

test('a ParseError can be caught, with the input where it was', () => {
  const lenient = format<unknown>(function* ({ emit }) {
    try {
      emit(yield* p.seq('a', 'b'));
    } catch (error) {
      emit([error instanceof ParseError, yield* p.text(2)]);
    }
  });
  expectResult(lenient, 'ac', { values: [[true, 'ac']] });
});

test('finally blocks run once, however the stream ends', () => {
  let cleanups = 0;
  const guarded = format<number>(function* ({ emit }) {
    try {
      while (!(yield* p.atEnd)) emit(yield* p.between('', p.integer, ';'));
    } finally {
      cleanups++;
    }
  });
  parseAll(guarded, '1;');
  parseAll(guarded, '1;2;', { take: 1 });
  expect(() => parseAll(guarded, '1;x')).toThrow(ParseError);
  const failure = new Error('consumer');
  const throwing = () => {
    throw failure;
  };
  expect(() => createDecoder(guarded, throwing).write('1;')).toThrow(failure);
  expect(cleanups).toBe(4);
});

test('values emitted before the generator throws come first', () => {
  const failing = format<number>(function* ({ emit }) {
    emit(yield* p.u8);
    throw Object.assign(new Error('mine'), { code: 'MINE' });
  });
  expectResult(failing, '\x07', { values: [7], error: 'MINE' });
});

test('a loop that consumes nothing is an error, not a hang', () => {
  const spinning = format(function* () {
    for (;;) yield* p.spaces;
  });
  expect(() => parseAll(spinning, 'x')).toThrow(expect.objectContaining({ code: 'NO_PROGRESS' }));
});

test('with text: true it follows a byte-order mark, and otherwise reads raw bytes', () => {
  const all = (options = {}) =>
    format<string>(function* ({ emit }) {
      emit(yield* p.textWhile(/./s));
    }, options);
  expectResult(all({ text: true }), '\xff\xfea\0', { values: ['a'] });
  expectResult(all(), '\xef\xbb\xbfa', { values: ['\ufeffa'] });
});

test('countLines decides whether errors have a line', () => {
  const reading = (parser: Parser<unknown>, countLines: boolean) =>
    format(
      function* () {
        yield* parser;
        yield* p.fail('no');
      },
      { countLines },
    );
  expectResult(reading(p.newline, false), '\n', { values: [], error: 'UNEXPECTED_INPUT', line: undefined });
  expectResult(reading(p.u8, true), '\n', { values: [], error: 'UNEXPECTED_INPUT', line: 2 });
});

test('an async generator is refused', () => {
  expect(() => parseAll(format(async function* () {} as never), 'x')).toThrow(
    /synchronous generator, but it is async.*createReader/,
  );
});

test.each<[string, (tools: FormatTools<never>) => Generator<unknown, void, undefined>]>([
  [
    'before a read',
    function* ({ passBytes }) {
      passBytes(1);
      yield* p.u8;
    },
  ],
  [
    'before the end',
    function* ({ passUntil }) {
      yield* p.u8;
      passUntil('c');
    },
  ],
  [
    'before another',
    function* ({ passBytes, passUntil }) {
      passUntil('b');
      yield* passBytes(1);
    },
  ],
  [
    'with a plain yield',
    function* ({ passBytes }) {
      yield passBytes(1);
    },
  ],
])('a passage without yield* is refused %s', (_, body) => {
  expect(() => parseAll(format(body as never), 'abc')).toThrow(
    expect.objectContaining({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining('Write yield* pass'),
    }),
  );
});

test('a passage can be run again', () => {
  const everyThird = format<string>(function* ({ emit, passBytes }) {
    const skipTwo = passBytes(2);
    for (let round = 0; round < 2; round++) {
      yield* skipTwo;
      emit(yield* p.text(1));
    }
  });
  expectResult(everyThird, 'abcdef', { values: ['c', 'f'] });
});

test('yield* of a string reads it, and fails with a ParseError', () => {
  const riff = format<string>(function* ({ emit }) {
    yield* 'RIFF';
    emit('read');
  });
  expectResult(riff, 'RIFF', { values: ['read'] });
  expectResult(riff, 'RIFX', { values: [], error: 'UNEXPECTED_INPUT', offset: 3 });
  expectResult(riff, 'RI', { values: [], error: 'UNEXPECTED_END', offset: 2 });
});

test('yield* of a Format is refused by name', () => {
  const nested = format(function* () {
    yield* lines() as never;
  });
  expect(() => parseAll(nested, 'a\n')).toThrow(
    expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(/^lines.*yield\*/) }),
  );
});

describe.each<[string, (length: number, tools: FormatTools<never>) => Steps<unknown>]>([
  ['passBytes', (length, { passBytes }) => passBytes(length)],
  ['p.bytes', (length) => p.bytes(length)],
  ['p.counted', (length) => p.counted(length, p.u8)],
])('an impossible length for %s', (_, read) => {
  test.each(['-5', '1.5', '1e300'])('is a ParseError that can be caught if the input says %s', (length) => {
    const body = format<never>(function* (tools) {
      try {
        yield* read(yield* p.decimal, tools);
      } catch (error) {
        throw error instanceof ParseError ? error : new Error('It was no ParseError');
      }
    });
    const error = expectResult(body, `${length};`, {
      values: [],
      error: 'UNEXPECTED_INPUT',
      offset: length.length,
    });
    expect(error?.message).toContain('is not a possible length');
  });

  test('is a TypeError if nothing has been read, or if it is no number', () => {
    const literal = format<never>(function* (tools) {
      yield* read(-5, tools);
    });
    const text = format<never>(function* (tools) {
      yield* read((yield* p.u8.as(null)) as never, tools);
    });
    for (const body of [literal, text]) expect(() => parseAll(body, '1')).toThrow(TypeError);
  });
});
