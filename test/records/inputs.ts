// Random inputs for each format that has checkpoints, with bad records, in each encoding that the format can have.

import { type DecoderOptions, type Format, p } from 'chunkwise';
import { accessLog } from 'chunkwise/access-log';
import { type CsvOptions, csv } from 'chunkwise/csv';
import { encodeFrame, frames } from 'chunkwise/frames';
import { json, ndjson } from 'chunkwise/json';
import { delimited, lines } from 'chunkwise/lines';
import fc from 'fast-check';

export interface Case {
  format: Format<unknown>;
  source: Uint8Array;
  /** What offsets count: the source itself, or its UTF-8 form. */
  counted: Uint8Array;
  options: Pick<DecoderOptions<unknown>, 'encoding' | 'maxRecordBytes' | 'compile' | 'copy'>;
  recovers: boolean;
  /** What ends a line. Undefined where there are no lines. */
  lineEnd: RegExp | undefined;
}

/** Stands for something invalid in the encoding. */
const INVALID = '\ue000';
const WINDOWS_1252: Record<string, number> = { é: 0xe9, '€': 0x80, ÿ: 0xff, þ: 0xfe };
const ENCODINGS = ['utf-8', 'utf-8 marked', 'utf-16le marked', 'utf-16be marked', 'utf-16le', 'windows-1252'];

const utf8Form = (text: string) =>
  Buffer.concat(text.split(INVALID).flatMap((piece) => [Buffer.of(0xff), Buffer.from(piece)])).subarray(1);

function encoded(whole: string, spelling: string) {
  const [encoding, mark] = spelling.split(' ');
  const marked = (mark ? '\ufeff' : '') + whole;
  // The first bytes of a source could be taken for a mark. Those of a later record must not be.
  const text = /^[\ufeffÿþ]/.test(whole) ? `${mark ? '\ufeff' : ''}a${whole}` : marked;
  const options = { encoding: mark || encoding === 'utf-8' ? 'auto' : encoding };
  if (encoding === 'utf-8') return { source: utf8Form(text), counted: utf8Form(text), options };
  if (encoding === 'windows-1252') {
    const narrow = [...text].map((each) => (each <= '~' || each in WINDOWS_1252 ? each : '€'));
    const source = Buffer.from(narrow.map((each) => WINDOWS_1252[each] ?? each.charCodeAt(0)));
    return { source, counted: utf8Form(narrow.join('')), options };
  }
  const source = Buffer.from(text.replaceAll(INVALID, '\udc00'), 'utf16le');
  if (encoding === 'utf-16be') source.swap16();
  return { source, counted: utf8Form(text.slice(mark ? 1 : 0)), options };
}

const joined = (piece: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(piece, { maxLength, size: 'max' }).map((pieces) => pieces.join(''));
const mostly = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: usual, weight: 8 }, { arbitrary: rare, weight: 1 });

const word = joined(
  mostly(fc.constantFrom('a', 'bc', '1', 'é', '€'), fc.constantFrom('😀', '\ufeff', 'ÿþ', INVALID)),
  4,
);
const lineEnd = fc.constantFrom('\n', '\n', '\r\n', '\r\n', '\r', '\n\n');
const linesOf = (line: fc.Arbitrary<string>, maxLength = 12) =>
  fc
    .tuple(
      joined(
        fc.tuple(line, lineEnd).map((parts) => parts.join('')),
        maxLength,
      ),
      fc.oneof(fc.constant(''), line),
    )
    .map((parts) => parts.join(''));

const runOptions = (longest: number) =>
  fc.record(
    {
      maxRecordBytes: fc.integer({ min: longest >> 1, max: longest }),
      compile: fc.boolean(),
      copy: fc.boolean(),
    },
    { requiredKeys: [] },
  );

function textCases(
  made: fc.Arbitrary<[Format<unknown>, string]>,
  longest: number,
  recovers = true,
): fc.Arbitrary<Case> {
  return fc
    .tuple(made, fc.constantFrom(...ENCODINGS), runOptions(longest))
    .map(([[format, text], spelling, own]) => {
      const { source, counted, options } = encoded(text, spelling);
      return { format, source, counted, options: { ...options, ...own }, recovers, lineEnd: /\r\n?|\n/ };
    });
}

function byteCases(
  made: fc.Arbitrary<[Format<unknown>, Uint8Array]>,
  recovers: boolean,
  end?: RegExp,
): fc.Arbitrary<Case> {
  return fc.tuple(made, runOptions(12)).map(([[format, source], options]) => ({
    format,
    source,
    counted: source,
    options,
    recovers,
    lineEnd: end,
  }));
}

const quoted = joined(fc.oneof(word, fc.constantFrom('\n', '\r\n', '""', ',', ';')), 3).map(
  (text) => `"${text}"`,
);
const field = mostly(fc.oneof(word, word, quoted), fc.constantFrom('"open', '"a"b', 'a,b'));
const count = mostly(fc.nat(999).map(String), fc.constantFrom('many', ''));
const csvOptions = fc.constantFrom<CsvOptions[]>(
  {},
  { header: false },
  { types: { count: p.integer } },
  { types: { count: Number }, skipEmptyRows: true, comment: '#' },
  { columns: ['a', 'b', 'c'], skipLines: 1 },
  { ragged: true, trim: true },
  { onHeader: (names) => names.map((name) => name.toUpperCase()) },
  { escape: '\\' },
);
const table = fc
  .tuple(
    csvOptions,
    fc.constantFrom(',', ';', '\t'),
    fc.constantFrom(
      'namé,note,count',
      '"two\nlines",note,count',
      ',note,count',
      'sep=,\nname,note,count',
      'Title,,',
    ),
    linesOf(
      mostly(
        fc.tuple(field, field, count).map((fields) => fields.join(',')),
        fc.constantFrom('# note', ',,', 'short', 'a,b,1,2,3'),
      ),
      24,
    ),
  )
  .map(([options, delimiter, header, rows]): [Format<unknown>, string] => [
    csv(options),
    `${header}\n${rows}`.replaceAll(',', delimiter),
  ]);

const gap = fc.constantFrom('', '', ' ', '\n  ', '\r\n');
const jsonValue = fc.oneof(
  fc.nat(999).map(String),
  fc.constantFrom('null', '[]', '[1,\n[2]]'),
  word.map((text) => `"${text}"`),
  fc.tuple(word, fc.nat(9)).map(([text, id]) => `{"name":"${text}","id":${id}}`),
);
const jsonList = fc
  .array(
    fc.tuple(gap, jsonValue, gap).map((parts) => parts.join('')),
    { maxLength: 5 },
  )
  .map((items) => `[${items.join(',')}]`);
const jsonDocument = fc
  .tuple(jsonValue, jsonList, jsonList, gap)
  .map(
    ([meta, first, second, space]) =>
      `{"meta":${meta},${space}"items":${first},"é\\u0000":${second}}${space}`,
  );
const refusesStrings = {
  '~standard': {
    version: 1 as const,
    validate: (value: unknown) =>
      typeof value === 'string' ? { issues: [{ message: 'A string' }] } : { value },
  },
};
const jsonTexts = fc
  .tuple(
    fc.constantFrom<(string | string[])[]>('$', '$.items[*]', '$.*[*]', '$.*[*].id', '$.*', [
      '$.meta',
      '$.items[1]',
      '$.items[3]',
    ]),
    fc.boolean(),
    fc.array(jsonDocument, { minLength: 1, maxLength: 3 }),
    mostly(fc.constant(Infinity), fc.nat(150)),
  )
  .map(([path, entries, documents, end]): [Format<unknown>, string] => [
    json({ path, entries, concatenated: documents.length > 1, schema: refusesStrings }),
    [...documents.join('')].slice(0, end).join(''),
  ]);

const logLine = mostly(
  word.map((path) => `192.0.2.1 - - [10/Oct/2000:13:55:36 -0700] "GET /${path} HTTP/1.0" 200 7`),
  word,
);
const pair = p.struct({ name: p.textWhile(/[^=\r\n;]/) }, '=', { count: p.integer });
const pairs = (end: fc.Arbitrary<string>) =>
  joined(
    fc.tuple(word, count, end).map(([name, number, after]) => `${name}=${number}${after}`),
    12,
  );
const payloads = fc.array(fc.uint8Array({ maxLength: 8 }), { maxLength: 10 });
const always = <T, Input>(value: T, input: fc.Arbitrary<Input>) => fc.tuple(fc.constant(value), input);

export const cases: Record<string, fc.Arbitrary<Case>> = {
  lines: textCases(always(lines(), linesOf(word)), 12),
  ndjson: textCases(always(ndjson(), linesOf(mostly(jsonValue, word))), 30),
  accessLog: textCases(always(accessLog(), linesOf(logLine)), 140),
  csv: textCases(table, 60),
  json: textCases(jsonTexts, 120),
  'a parser of lines': textCases(
    always(p.terminated(pair, p.newline).recover(p.newline), pairs(lineEnd)),
    20,
  ),
  'a parser within lines': textCases(
    // A record may start between a CR and its LF.
    always(
      p.between(p.skipWhile(/[\r\n]/), pair, p.char(/[;\r]/)).recover(';'),
      pairs(fc.constantFrom(';', ';', '\r\n', ';\n')),
    ),
    20,
  ),
  'a parser of raw lines': byteCases(
    always(p.terminated(pair, p.newline).recover(p.newline), pairs(lineEnd).map(utf8Form)),
    true,
    /\n/,
  ),
  'a binary parser': byteCases(
    always(
      p.bytes(p.u8),
      payloads.map((all) => Buffer.concat(all.flatMap((each) => [Buffer.of(each.length), each]))),
    ),
    false,
  ),
  delimited: byteCases(
    fc
      .tuple(fc.constantFrom('\0', '--'), fc.array(word))
      .map(([separator, words]) => [delimited(separator), utf8Form(words.join(separator))]),
    true,
  ),
  frames: byteCases(
    fc
      .tuple(fc.constantFrom('u8', 'u32le', 'varint', 'netstring'), payloads)
      .map(([prefix, all]) => [
        frames({ prefix }),
        Buffer.concat(all.map((each) => encodeFrame(each, { prefix }))),
      ]),
    false,
  ),
};
