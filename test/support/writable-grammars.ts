// Random grammars that have an inverse, each with random values and the bytes that a careless writer would give them.

import { type Parser, p } from 'chunkwise';

/** `written` has one character for each byte. */
export type Sample = { value: unknown; written: string };

export interface WritableGrammar {
  readonly source: string;
  // biome-ignore lint/suspicious/noExplicitAny: the grammars are put together at random.
  readonly parser: Parser<any>;
  readonly sample: () => Sample;
  /** Whether an encoder may pick another option than the sample did. */
  readonly chooses: boolean;
}

const HOSTILE = [
  'a',
  'b',
  'ab',
  'A',
  ' ',
  ',',
  ';',
  '"',
  '\\',
  '\n',
  '\r',
  '\r\n',
  '0',
  '12',
  '-',
  '.',
  'e',
  '(',
  ')',
  '\0',
  '\x01',
  'é',
  '🌱',
  '\ufeff',
  '\ufffd',
  '\ud800',
  'null',
];
const PUNCTUATION = [',', ';', ' ', 'a', 'ab', 'aa', '"', '\n', '\r\n', '.', '1', 'e', '(', '\0', 'é'];

const utf8 = (text: string) => Buffer.from(text).toString('latin1');
const byte = (value: number) => String.fromCharCode(value & 0xff);
const sum = (bytes: Uint8Array) => bytes.reduce((total, each) => (31 * total + each) & 0xff, 7);
const varint = (value: number): string =>
  value < 128 ? byte(value) : byte((value % 128) | 128) + varint(Math.floor(value / 128));

export function writableGrammars(seed: number): (depth: number) => WritableGrammar {
  let state = seed;
  const below = (limit: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
  const times = <T>(count: number, make: () => T) => Array.from({ length: count }, make);
  const text = () =>
    times(below(40) === 0 ? 90 : below(4), () => pick(below(2) ? HOSTILE : ['a', 'b'])).join('');
  const integer = () =>
    pick([0, 1, 2, 10, 44, 97, 127, 128, 255, 256, 65535, -1, -128, 1.5, 2 ** 53 - 1, 2 ** 53, Number.NaN]);
  const small = () => (below(8) ? below(128) : integer());

  const leaf = <T>(
    source: string,
    parser: Parser<unknown>,
    value: () => T,
    write: (value: T) => string,
  ): WritableGrammar => ({
    source,
    parser,
    chooses: false,
    sample() {
      const made = value();
      return { value: made, written: write(made) };
    },
  });
  const bytes = () => new Uint8Array(Buffer.from(text()));
  const raw = (value: Uint8Array) => Buffer.from(value).toString('latin1');
  const prefixed = (written: string) => byte(written.length) + written;
  const punctuated = <T>(make: (mark: string, shown: string) => T) => {
    const mark = pick(PUNCTUATION);
    return make(mark, JSON.stringify(mark));
  };
  const textLeaf = (source: string, parser: Parser<unknown>) => leaf(source, parser, text, utf8);

  const leaves: (() => WritableGrammar)[] = [
    () => punctuated((mark, shown) => leaf(shown, p.literal(mark), () => mark, utf8)),
    () =>
      punctuated((mark, shown) =>
        leaf(
          `${shown}.as(null)`,
          p.literal(mark).as(null),
          () => null,
          () => utf8(mark),
        ),
      ),
    () => punctuated((mark, shown) => textLeaf(`textUntil(${shown})`, p.textUntil(mark))),
    () =>
      punctuated((mark, shown) =>
        leaf(
          `terminated(textUntil(${shown}), the same)`,
          p.terminated(p.textUntil(mark), mark),
          text,
          (value) => utf8(value + mark),
        ),
      ),
    () => leaf('line', p.terminated(p.textUntil(p.newline), p.newline), text, (value) => `${utf8(value)}\n`),
    () => textLeaf('textUntil(newline)', p.textUntil(p.newline)),
    () => textLeaf('textWhile(/[ab]/)', p.textWhile(/[ab]/)),
    () => textLeaf('textWhile(/[^,]/, 1)', p.textWhile(/[^,]/, { min: 1 })),
    () => textLeaf('textWhile(letter, 0, 2)', p.textWhile(/\p{L}/u, { max: 2 })),
    () => leaf('char(/[^"]/)', p.char(/[^"]/), () => pick(HOSTILE), utf8),
    () => leaf('literalIgnoreCase(ab)', p.literalIgnoreCase('ab'), () => pick(['ab', 'AB', 'a']), utf8),
    () =>
      leaf(
        'matchedText(decimal)',
        p.matchedText(p.decimal),
        () => pick(['1', '1.50', '1.', '-2e3', 'x']),
        utf8,
      ),
    () => textLeaf('text(2)', p.text(2)),
    () => leaf('text(u8)', p.text(p.u8), text, (value) => prefixed(utf8(value))),
    () =>
      leaf('latin1', p.text(p.u8, { encoding: 'latin1' }), text, (value) =>
        prefixed(raw(Buffer.from(value, 'latin1'))),
      ),
    () =>
      leaf('utf-16le', p.text(p.u8, { encoding: 'utf-16le' }), text, (value) =>
        prefixed(raw(Buffer.from(value, 'utf16le'))),
      ),
    () =>
      leaf('quoted', p.quoted({ escapes: { n: '\n' } }), text, (value) =>
        utf8(`"${value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`),
      ),
    () =>
      leaf('doubled', p.quoted({ escape: '"' }), text, (value) => utf8(`"${value.replaceAll('"', '""')}"`)),
    () => leaf('newline', p.newline, () => pick(['\n', '\r\n', '\r']), utf8),
    () =>
      leaf(
        'spaces',
        p.spaces,
        () => undefined,
        () => ' ',
      ),
    () =>
      leaf(
        'skip(1)',
        p.skip(1),
        () => undefined,
        () => '\0',
      ),
    () =>
      leaf(
        'end',
        p.end,
        () => undefined,
        () => '',
      ),
    () =>
      leaf(
        'atEnd',
        p.atEnd,
        () => below(2) === 0,
        () => '',
      ),
    () =>
      leaf(
        'succeed(1)',
        p.succeed(1),
        () => 1,
        () => '',
      ),
    () => leaf('integer', p.integer, integer, String),
    () =>
      leaf(
        'decimal',
        p.decimal,
        () => pick([0, 1, -1.5, 0.1, 1e21, 5e-324, 123456.789012345, Infinity]),
        String,
      ),
    () => leaf('hex', p.hex, integer, (value) => value.toString(16)),
    () => leaf('u8', p.u8, small, byte),
    () => leaf('range(u8)', p.range(p.u8, 10, 97), small, byte),
    () =>
      leaf('range(i16be)', p.range(p.i16be, -128, 256), integer, (value) => byte(value >> 8) + byte(value)),
    () => leaf('range(integer)', p.range(p.integer, -1, 255), integer, String),
    () =>
      leaf(
        'text(range)',
        p.text(
          p.range(p.u8, 96, 100).map(
            (tag) => tag - 96,
            (length) => length + 96,
          ),
        ),
        text,
        (value) => byte(96 + utf8(value).length) + utf8(value),
      ),
    () => leaf('sized(3, hex)', p.sized(3, p.hex), small, (value) => value.toString(16).padStart(3, '0')),
    () => ({
      ...leaf(
        'number or word',
        p.alt(p.integer, p.textWhile(/\w/, { min: 1 }), p.quoted({ escape: '"' })),
        text,
        (value) => utf8(`"${value.replaceAll('"', '""')}"`),
      ),
      chooses: true,
    }),
    () =>
      leaf('digits(2)', p.digits(2, { radix: 16 }), small, (value) => value.toString(16).padStart(2, '0')),
    () =>
      leaf(
        'varint64',
        p.varint64,
        () => BigInt(pick([0, 1, 127, 128, 2 ** 40])),
        (value) => varint(Number(value)),
      ),
    () =>
      leaf(
        'zigzag64',
        p.zigzag64,
        () => BigInt(pick([0, -1, 64, -(2 ** 40)])),
        (value) => varint(Number(value < 0n ? -2n * value - 1n : 2n * value)),
      ),
    () => leaf('text with a pad', p.text(4, { pad: ' ' }), text, (value) => utf8(value).padEnd(4)),
    () =>
      leaf(
        'bits, lowest first',
        p.bits({ low: { signed: 5 }, high: 11 }, { order: 'lsb' }),
        () => ({ low: below(34) - 17, high: small() }),
        ({ low, high }) => byte((low & 31) | (high << 5)) + byte(high >> 3),
      ),
    () => leaf('i16le', p.i16le, integer, (value) => byte(value) + byte(value >> 8)),
    () => leaf('varint', p.varint, integer, (value) => (Number.isNaN(value) ? '' : varint(value))),
    () =>
      leaf(
        'bits',
        p.bits({ high: 3, low: 13 }),
        () => ({ high: below(9), low: small() }),
        ({ high, low }) => byte((high << 5) | (low >> 8)) + byte(low),
      ),
    () => leaf('bytes(varint)', p.bytes(p.varint), bytes, (value) => varint(value.length) + raw(value)),
    () => leaf('bytesUntil(ab)', p.bytesUntil('ab'), bytes, raw),
    () => leaf('rest', p.rest, bytes, raw),
  ];

  function grammar(depth: number): WritableGrammar {
    if (depth === 0 || below(6) === 0) return pick(leaves)();
    const parts: WritableGrammar[] = [];
    const part = () => parts[parts.push(grammar(depth - 1)) - 1];
    const make = (
      name: string,
      parser: Parser<unknown>,
      sample: () => Sample,
      chooses = false,
    ): WritableGrammar => ({
      source: `${name}(${parts.map(({ source }) => source).join(', ')})`,
      parser,
      sample,
      chooses: chooses || parts.some((each) => each.chooses),
    });
    const a = part();
    const mark = pick(PUNCTUATION);
    const shown = JSON.stringify(mark);
    const around = (
      name: string,
      parser: Parser<unknown>,
      write: (written: string) => string,
      wrap = (value: unknown) => value,
    ) =>
      make(name, parser, () => {
        const { value, written } = a.sample();
        return { value: wrap(value), written: write(written) };
      });
    const list = (name: string, parser: Parser<unknown>, write: (items: string[]) => string) =>
      make(name, parser, () => {
        const items = times(below(4), a.sample);
        return {
          value: items.map(({ value }) => value),
          written: write(items.map(({ written }) => written)),
        };
      });
    const both = (
      name: string,
      build: (b: Parser<unknown>) => Parser<unknown>,
      join: (a: Sample, b: Sample) => Sample,
      chooses = false,
    ) => {
      const b = part();
      return make(name, build(b.parser), () => join(a.sample(), b.sample()), chooses);
    };
    const { parser } = a;
    return pick<() => WritableGrammar>([
      () =>
        both(
          'seq',
          (b) => p.seq(parser, b),
          (a, b) => ({ value: [a.value, b.value], written: a.written + b.written }),
        ),
      () =>
        both(
          `struct ${shown}`,
          (b) => p.struct({ a: parser }, mark, { b }),
          (a, b) => ({ value: { a: a.value, b: b.value }, written: a.written + utf8(mark) + b.written }),
        ),
      () =>
        both(
          'alt',
          (b) => p.alt(parser, b),
          (a, b) => pick([a, b]),
          true,
        ),
      () =>
        both(
          `alt by ${shown}`,
          (b) => p.alt(p.preceded('a', parser), p.preceded(mark, b)),
          (a, b) =>
            below(2) ? { ...a, written: `a${a.written}` } : { ...b, written: utf8(mark) + b.written },
          true,
        ),
      () =>
        both(
          'dispatch',
          (b) =>
            p.dispatch(p.u8, {
              1: p.struct({ type: p.succeed('a'), a: parser }),
              97: p.struct({ type: p.succeed('b'), b }),
            }),
          (a, b) =>
            below(2)
              ? { value: { type: 'a', a: a.value }, written: `\x01${a.written}` }
              : { value: { type: 'b', b: b.value }, written: `a${b.written}` },
        ),
      () =>
        both(
          'extend by a flag',
          (b) =>
            p.struct({ flag: p.u8, a: parser }).extend((earlier) =>
              p.when(
                earlier((head) => head.flag),
                p.struct({ b }),
              ),
            ),
          (a, b) => {
            const flag = below(2);
            return {
              value: { flag, a: a.value, ...(flag || !below(9) ? { b: b.value } : {}) },
              written: byte(flag) + a.written + (flag ? b.written : ''),
            };
          },
        ),
      () =>
        both(
          'extend a union',
          (b) =>
            p
              .alt(p.struct('a', { a: parser }), p.struct(mark, { b }))
              .extend(() => p.struct(';', { c: p.u8 })),
          (a, b) =>
            below(2)
              ? { value: { a: a.value, c: 1 }, written: `a${a.written};\x01` }
              : { value: { b: b.value, c: 1 }, written: `${utf8(mark)}${b.written};\x01` },
          true,
        ),
      () =>
        make(
          'extend by a length',
          p.struct({ size: p.u8 }).extend((earlier) =>
            p.struct({
              a: p.sized(
                earlier((head) => head.size),
                parser,
              ),
            }),
          ),
          () => {
            const { value, written } = a.sample();
            const size = written.length + (below(9) ? 0 : 200);
            return { value: { size, a: value }, written: byte(size) + written };
          },
        ),
      () =>
        both(
          'derived lengths',
          (b) =>
            p.struct({ total: p.u8, id: p.u8, size: p.varint }).extend(
              (earlier) =>
                p.struct({
                  a: p.sized(earlier.field('size'), parser),
                  b: p.sized(
                    earlier.field('total').map(
                      (total) => total - 1,
                      (size) => size + 1,
                    ),
                    b,
                  ),
                }),
              { derived: ['size', 'total'] },
            ),
          (a, b) => ({
            value: { id: 7, a: a.value, b: b.value },
            written: `${byte(b.written.length + 1)}\x07${varint(a.written.length)}${a.written}${b.written}`,
          }),
        ),
      () =>
        both(
          'one derived count for two lists',
          (b) =>
            p.bits({ flag: 1, count: 7 }).extend(
              (earlier) =>
                p.struct({
                  a: p.counted(earlier.field('count'), parser),
                  b: p.when(
                    earlier((head) => head.flag),
                    p.counted(earlier.field('count'), b),
                  ),
                }),
              { derived: ['count'] },
            ),
          (a, b) => {
            const [flag, count] = [below(2), below(3)];
            const otherCount = below(6) ? count : count + 1;
            return {
              value: {
                flag,
                a: times(count, () => a.value),
                b: flag ? times(otherCount, () => b.value) : undefined,
              },
              written:
                byte((flag << 7) | count) + a.written.repeat(count) + b.written.repeat(flag * otherCount),
            };
          },
        ),
      () =>
        both(
          'a derived length in either option',
          (b) =>
            p
              .struct({ size: p.u8 })
              .extend(
                (earlier) =>
                  p.alt(
                    p.struct('a', { x: p.sized(earlier.field('size'), parser), y: p.u8 }),
                    p.struct('b', { x: p.sized(earlier.field('size'), b) }),
                  ),
                { derived: ['size'] },
              ),
          (a, b) =>
            below(2)
              ? { value: { x: a.value, y: 1 }, written: `${byte(a.written.length)}a${a.written}\x01` }
              : { value: { x: b.value }, written: `${byte(b.written.length)}b${b.written}` },
          true,
        ),
      () =>
        around(
          'a map that reverses in place',
          p.seq(parser, p.u8).map(
            (pair) => pair.reverse(),
            (pair) => [...pair].reverse() as [unknown, number],
          ),
          (written) => `${written}\x01`,
          (value) => [1, value],
        ),
      () =>
        make(
          'optional',
          p.optional(parser),
          () => (below(2) ? a.sample() : { value: undefined, written: '' }),
          true,
        ),
      () => list('many', p.many(parser), (items) => items.join('')),
      () => list('many 1 to 2', p.many(parser, { min: 1, max: 2 }), (items) => items.join('')),
      () => list(`sepBy ${shown}`, p.sepBy(parser, mark), (items) => items.join(utf8(mark))),
      () => list('sepBy spaces', p.sepBy(parser, p.spaces, { min: 1 }), (items) => items.join(' ')),
      () => list(`manyUntil ${shown}`, p.manyUntil(parser, mark), (items) => items.join('') + utf8(mark)),
      () => list('counted', p.counted(p.u8, parser), (items) => byte(items.length) + items.join('')),
      () => list('counted in text', p.counted(p.integer, parser), (items) => items.length + items.join('')),
      () => around(`preceded ${shown}`, p.preceded(mark, parser), (written) => utf8(mark) + written),
      () => around(`terminated ${shown}`, p.terminated(parser, mark), (written) => written + utf8(mark)),
      () => around(`terminated ${shown}`, p.terminated(parser, mark), (written) => written + utf8(mark)),
      () =>
        around(
          'terminated newline',
          p.terminated(parser, p.newline.writing('\r\n')),
          (written) => `${written}\r\n`,
        ),
      () =>
        around(
          `terminated maybe ${shown}`,
          p.terminated(parser, p.optional(mark)),
          (written) => written + utf8(mark),
        ),
      () => around(`followed by ${shown}`, p.terminated(parser, p.lookahead(mark)), String),
      () => around(`not ${shown}`, p.preceded(p.not(mark), parser), String),
      () => around('sized', p.sized(p.varint, parser), (written) => varint(written.length) + written),
      () => around('sized in text', p.sized(p.integer, parser), (written) => written.length + written),
      () => around('padded', p.sized(6, p.terminated(parser, p.rest)), (written) => written.padEnd(6, '\0')),
      () =>
        around(
          'checksummed',
          p.checksummed(parser, p.u8, sum),
          (written) => written + byte(sum(Buffer.from(written, 'latin1'))),
        ),
      () =>
        around(
          'map',
          parser.map(
            (inner) => ({ inner }),
            ({ inner }) => inner,
          ),
          String,
          (inner) => ({ inner }),
        ),
      () =>
        around(
          'filter',
          parser.filter((value) => value !== 'a' && value !== 1),
          String,
        ),
      () => around('limit', parser.limit(4), String),
      () => around('cut', p.cut(parser).label('a part'), String),
      () => {
        const tree: Parser<unknown> = p.lazy(() =>
          p.alt(p.struct('(', { items: p.sepBy(tree, mark) }, ')'), parser),
        );
        const sample = (): Sample => {
          if (below(3)) return a.sample();
          const items = times(below(3), sample);
          return {
            value: { items: items.map(({ value }) => value) },
            written: `(${items.map(({ written }) => written).join(utf8(mark))})`,
          };
        };
        return make(`tree ${shown}`, tree, sample, true);
      },
    ])();
  }
  return grammar;
}
