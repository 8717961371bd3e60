import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { createDecoder, parseAll } from 'chunkwise';
import { RespAttributed, RespError, RespPush, resp } from 'chunkwise/resp';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { chunksOf, latin1 } from '../../support/bytes.ts';
import { expectResult } from '../../support/cases.ts';

/** Lines written with a space for each CRLF. */
const wire = (lines: string) => `${lines} `.replaceAll(' ', '\r\n');
const OPEN = { open: true };

const examples: [string, unknown][] = [
  ['+OK', 'OK'],
  ['+', ''],
  ['$0 ', ''],
  ['$4 a b', 'a\r\nb'],
  ['$5 \xef\xbb\xbf\xc3\xa9', '\ufeffé'],
  ['$-1', null],
  ['*-1', null],
  ['_', null],
  [':7', 7],
  [':+7', 7],
  [':-0', 0],
  [':-9007199254740991', -9007199254740991],
  [':9007199254740992', 9007199254740992n],
  [':9007199254740993', 9007199254740993n],
  [':9223372036854775807', 9223372036854775807n],
  [':-9223372036854775808', -9223372036854775808n],
  ['(-123456789012345678901234567890', -123456789012345678901234567890n],
  ['(5', 5n],
  ['#t', true],
  ['#f', false],
  [',-1.5E+3', -1500],
  [',inf', Infinity],
  [',-inf', -Infinity],
  [',nan', NaN],
  [',-NAN(ind)', NaN],
  ['=6 txt:hi', 'hi'],
  ['-ERR', new RespError('ERR')],
  ['!5 NO x', new RespError('NO\r\nx')],
  ['*0', []],
  ['*3 *1 *0 _ -E', [[[]], null, new RespError('E')]],
  [
    '%2 +__proto__ :1 *0 %0',
    new Map<unknown, unknown>([
      ['__proto__', 1],
      [[], new Map()],
    ]),
  ],
  ['~2 +a :1', new Set(['a', 1])],
  ['>2 +message *1 :1', new RespPush(['message', [1]])],
  ['|1 +ttl :9 *2 :1 |0 :2', [1, 2]],
  ['$? ;2 a\xc3 ;1 \xa9 ;0', 'aé'],
  ['*? :1 ~? . %? $? ;0 :2 . .', [1, new Set(), new Map([['', 2]])]],
];

describe('values', () => {
  test.each(examples)('%j is delivered without waiting for more', (lines, value) => {
    const { values, error } = checkChunking(resp(), latin1(wire(`${lines} :1`)), OPEN);
    expect({ values, error }).toStrictEqual({ values: [value, 1], error: undefined });
  });

  test.each(examples)('every truncation of %j is an error', (lines) => {
    const input = wire(lines);
    for (let length = 1; length < input.length; length++) {
      expectResult(
        resp(),
        input.slice(0, length),
        { values: [], error: 'UNEXPECTED_END' },
        { randomCuts: 0 },
      );
    }
  });

  test('an error has a code, and may quote bytes that are not text', () => {
    const { stackTraceLimit } = Error;
    const [error] = parseAll(resp(), latin1('-WRONGTYPE not \xff\r\n'));
    expect(error).toBeInstanceOf(Error);
    expect(error).toMatchObject({ name: 'RespError', code: 'WRONGTYPE', message: 'WRONGTYPE not \ufffd' });
    expect(Error.stackTraceLimit).toBe(stackTraceLimit);
  });

  test('attributes can be kept, at any depth', () => {
    expect(parseAll(resp({ attributes: 'keep' }), wire('|1 +ttl :9 *1 |0 :2'))).toStrictEqual([
      new RespAttributed<unknown>([new RespAttributed(2, new Map())], new Map([['ttl', 9]])),
    ]);
  });

  test('bytes are delivered as they are, and are not overwritten', () => {
    const values = [...['mmmm', 'nnnn', '\xff', '\xfe', '\xfd\xfc'].map(latin1), 'OK'];
    const input = wire('$4 mmmm $4 nnnn $1 \xff =5 txt:\xfe $? ;1 \xfd ;1 \xfc ;0 +OK');
    expectResult(resp({ bulk: 'bytes' }), input, { values });
  });

  test.each([
    ['$2 a\xff', 5],
    ['$? ;2 a\xff ;0', 12],
  ])('%j is not text, and the error names the cures', (lines, offset) => {
    const error = expectResult(resp(), wire(lines), { values: [], error: 'INVALID_ENCODING', offset });
    expect(error?.message).toMatch(/bulk: 'bytes'.*invalidText/);
    expectResult(resp(), wire(lines), { values: ['a\ufffd'] }, { invalidText: 'replace' });
  });

  test('a stop leaves exactly the bytes after the value', () => {
    expectResult(resp(), wire('*1 :1 :2'), { values: [[1]], rest: ':2\r\n' }, { take: 1 });
  });
});

test.each([
  ['PING', 0],
  ['+a\nb', 2],
  ['+a\rb', 2],
  [':', 1],
  [':1.5', 2],
  [':9223372036854775808', 1],
  [':10000000000000000000', 20],
  ['$1 ab', 5],
  ['$+1 a', 1],
  ['$-2', 1],
  ['%-1', 1],
  ['>?', 1],
  ['_x', 1],
  ['#x', 1],
  [',.5', 1],
  [',0x10', 1],
  [',', 1],
  ['(1.0', 1],
  ['(', 1],
  ['=3 txt', 4],
  ['=4 text', 4],
  ['.', 0],
  ['*1 .', 4],
  ['%? :1 .', 8],
  ['*? |0 .', 8],
  [';1 a', 0],
  ['$? .', 4],
])('refuses %j at byte %i, after the value before it', (lines, offset) => {
  expectResult(
    resp(),
    wire(`:1 ${lines}`),
    { values: [1], error: 'UNEXPECTED_INPUT', offset: 4 + offset },
    OPEN,
  );
});

describe('limits', () => {
  test.each(examples)('maxRecordBytes counts every byte of %j', (lines) => {
    const input = latin1(wire(lines));
    const run = (maxRecordBytes: number) => checkChunking(resp(), input, { maxRecordBytes, open: true });
    expect(run(input.length).values).toHaveLength(1);
    expect(run(input.length - 1).error?.code).toBe('LIMIT_EXCEEDED');
  });

  test.each(['$16777216', '*6000000', '%3000000', '*9999999999999999999', '$? ;16777216'])(
    '%j is refused before its content arrives',
    (lines) => {
      const error = expectResult(resp(), wire(lines), { values: [], error: 'LIMIT_EXCEEDED' }, OPEN);
      expect(error?.message).toContain('maxRecordBytes');
    },
  );

  test('maxDepth is inclusive, and depth takes no stack', () => {
    const expected = { values: [[[1]]], error: 'LIMIT_EXCEEDED', offset: 20 };
    expectResult(resp(), wire('*1 *1 :1 *1 *? *0'), expected, { maxDepth: 2 });
    const deep = wire(`${'*1 '.repeat(100_000)}_`);
    expect(parseAll(resp(), deep, { maxDepth: Infinity }).length).toBe(1);
    expect(() => parseAll(resp(), deep)).toThrow('maxDepth (1000)');
  });

  test('maxDigits is inclusive', () => {
    expectResult(resp({ maxDigits: 3 }), wire('(-123 (1234'), { values: [-123n], error: 'LIMIT_EXCEEDED' });
  });

  test.each([
    ['a simple string', () => `+${'x'.repeat(12e6)}\r\n`, 12e6],
    ['a bulk string', () => `$12000000\r\n${'x'.repeat(12e6)}\r\n`, 12e6],
    ['an array', () => `*600000\r\n${'$13\r\nthirteen more\r\n'.repeat(6e5)}`, 6e5],
  ])('%s of 12 MB can arrive in small chunks', (_what, make, length) => {
    const lengths: number[] = [];
    const decoder = createDecoder(resp(), (value) => lengths.push((value as string).length));
    for (const chunk of chunksOf(latin1(make()), 1024)) decoder.write(chunk);
    expect(lengths).toEqual([length]);
  });

  test('options are checked', () => {
    expect(() => resp({ bulk: 'buffer' as never })).toThrow('option "bulk"');
  });
});

test('a streamed string of a million short parts takes little more memory than its bytes', {
  tags: 'slow',
}, async () => {
  const script = String.raw`
    import { parseAll } from 'chunkwise';
    import { resp } from 'chunkwise/resp';
    const input = '$?\r\n' + ';1\r\na\r\n'.repeat(1e6) + ';0\r\n$?\r\n;1\r\nb\r\n;0\r\n';
    const [long, next] = parseAll(resp(), input);
    console.log(long === 'a'.repeat(1e6), next);`;
  const options = ['--max-old-space-size=48', '--input-type=module', '-e', script];
  const { stdout } = await promisify(execFile)(process.execPath, options);
  expect(stdout).toBe('true b\n');
});

test('damaged input gives the same values and error for every cut', () => {
  const lines = fc.array(fc.constantFrom(...examples.map(([text]) => wire(text))), {
    minLength: 1,
    maxLength: 3,
  });
  const damage = fc.tuple(fc.nat(30), fc.nat(2), fc.constantFrom(...'\r\n-?.;*$9\xff', ''));
  fc.assert(
    fc.property(lines, damage, fc.nat(50), (parts, [at, removed, added], maxRecordBytes) => {
      const text = parts.join('');
      const input = latin1(text.slice(0, at) + added + text.slice(at + removed));
      const { error } = checkChunking(resp(), input, { maxRecordBytes, compile: false });
      expect(error?.name ?? 'ParseError').toBe('ParseError');
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ['*2 :1 *1 :2', 3],
  ['%2 :1 :2 :3 :4', 2],
  ['*? :1 %? :2 :3 . .', 3],
])('maxItems counts the items of %s together, and anew for each reply', (lines, count) => {
  expect(parseAll(resp(), wire(lines).repeat(2), { maxItems: count })).toHaveLength(2);
  const error = expectResult(
    resp(),
    wire(lines),
    { values: [], error: 'LIMIT_EXCEEDED' },
    { maxItems: count - 1 },
  );
  expect(error?.limit).toBe('maxItems');
});

test('an item that waits for the rest of its reply survives the reuse of its buffer', () => {
  const replies: string[] = [];
  const decoder = createDecoder(resp({ bulk: 'bytes' }), (reply) => {
    replies.push((reply as Uint8Array[]).map((item) => Buffer.from(item)).join());
  });
  const buffer = Buffer.alloc(16);
  for (const chunk of chunksOf(latin1(wire('*3 $3 one $3 two $5 three')), buffer.length)) {
    buffer.set(chunk);
    decoder.write(buffer.subarray(0, chunk.length));
  }
  expect(replies).toEqual(['one,two,three']);
});

test('the remedy for a binary simple string is one that works', () => {
  const input = latin1('+\xff\r\n');
  expect(() => parseAll(resp({ bulk: 'bytes' }), input)).toThrow(
    /at byte 1\. Accept the loss with invalidText: 'replace'/,
  );
  expect(parseAll(resp({ bulk: 'bytes' }), input, { invalidText: 'replace' })).toEqual(['\ufffd']);
});
