import { createEncoder, p } from 'chunkwise';
import { describe, expect, test } from 'vitest';
import { type Any, encoding } from './encoders.ts';

const list = p.counted(p.u8, p.u8);
const same = <T>(value: T) => value;
const json = p.text(p.u8).tryMap(JSON.parse, JSON.stringify);

class Money {
  readonly #cents = 250;
  readonly currency = 'EUR';
  get cents() {
    return this.#cents;
  }
}
class Point {
  x = 3;
  y = 4;
  get norm() {
    return Math.hypot(this.x, this.y);
  }
}

describe.each([true, false])('with compile: %s', (compile) => {
  const { written, refusalOf } = encoding({ compile });

  test('a map may change its argument', () => {
    expect(
      written(
        list.map(
          (items) => items.reverse(),
          (items) => [...items].reverse(),
        ),
        [1, 2, 3],
      ),
    ).toBe('\x03\x03\x02\x01');
    const masked = p.struct({ mask: p.u8, data: p.bytes(p.u8) }).map(
      (frame) => {
        for (const index of frame.data.keys()) frame.data[index] ^= frame.mask;
        return frame;
      },
      ({ mask, data }) => ({ mask, data: data.map((byte) => byte ^ mask) }),
    );
    expect(createEncoder(masked, { compile })({ mask: 1, data: Uint8Array.of(2) })).toEqual(
      Uint8Array.of(1, 1, 3),
    );
  });

  test.each<[string, Any, () => unknown]>([
    ['a map', list.map((items) => items.sort(), same), () => [2, 1]],
    ['a filter', list.filter((items) => items.sort()), () => [2, 1]],
    [
      'a map on a field',
      p.struct({ list }).map((record) => record.list.sort() && record, same),
      () => ({ list: [2, 1] }),
    ],
    [
      'a map through lazy',
      p.seq(p.lazy(() => list)).map((tuple) => tuple[0].sort() && tuple, same),
      () => [[2, 1]],
    ],
    ['a map on a map', json.map((items) => items.sort(), same), () => [2, 1]],
  ])('%s that sorts in place refuses what is not sorted, and leaves it alone', (_, parser, make) => {
    const value = make();
    expect(refusalOf(parser, value).message).toMatch(/turn it into|change it/);
    expect(value).toEqual(make());
  });

  const recursive = (option: (self: Any) => Any): Any => {
    const self: Any = p.lazy(() =>
      p.alt(
        p.preceded('b', p.bytes(p.u8)),
        p.preceded('n', p.u8),
        p.preceded('l', p.counted(p.u8, self)),
        option(self),
      ),
    );
    return self;
  };
  const reversed = (from: (record: { items: number[] }) => number[]) =>
    recursive((self) =>
      p.preceded(
        'r',
        self.map((items) => ({ items: (items as number[]).reverse() }), from),
      ),
    );
  const twoForms = p.alt(p.preceded('a', list), p.preceded('b', p.counted(p.u16be, p.u8)));
  const twoShapes = p.alt(p.struct('a', { first: list }), p.struct('b', { second: list }));

  test.each<[string, Any, () => unknown]>([
    ['behind a lazy', reversed(({ items }) => items), () => ({ items: [1, 2, 3] })],
    ['over two forms of a list', twoForms.map((items) => items.sort(), same), () => [3, 1, 2]],
    ['in a filter over them', twoForms.filter((items) => items.sort()), () => [3, 1, 2]],
    [
      'over two shapes of an object',
      twoShapes.filter((record) => 'first' in record || record.second.sort()),
      () => ({ second: [3, 1, 2] }),
    ],
    [
      'in the list of a head',
      p
        .struct({ sizes: list })
        .extend((earlier) => p.struct({ rest: earlier(({ sizes }) => sizes.splice(0).length * 0) })),
      () => ({ sizes: [1, 2], rest: 0 }),
    ],
    [
      'in the number of a head',
      p
        .struct({ size: p.u8 })
        .extend((earlier) =>
          p.struct({ low: earlier((head) => Object.assign(head, { size: head.size & 127 }).size) }),
        ),
      () => ({ size: 130, low: 2 }),
    ],
    [
      'by a Buffer deep in a recursion',
      recursive((self) =>
        p.preceded('t', self).map(
          (items) => ({ id: (items as Buffer[][])[0][0].toString('hex') }),
          ({ id }) => [[Buffer.from(id, 'hex')]],
        ),
      ),
      () => ({ id: 'abcd' }),
    ],
    [
      'by a Buffer for a literal',
      p.literal(Uint8Array.of(1, 2)).map(
        (bytes) => (bytes as Buffer).toString('hex'),
        (hex) => Buffer.from(hex, 'hex'),
      ),
      () => '0102',
    ],
    [
      'by the order of keys',
      p.struct({ a: p.u8, b: p.u8 }).map(Object.values, ([b, a]) => ({ b, a })),
      () => [1, 2],
    ],
    [
      'by a field that is left out',
      p.struct({ a: p.u8, b: p.optional('+') }, ';').filter((record) => !('b' in record)),
      () => ({ a: 1 }),
    ],
  ])('a value that would come back changed %s is refused, and left as it was', (_, parser, make) => {
    const value = make();
    expect(refusalOf(parser, value).code).toBe('CANNOT_ENCODE');
    expect(value).toEqual(make());
  });

  test('such callbacks write what does come back, also if it is frozen', () => {
    const items = Object.freeze([1, 2, 3]);
    expect(
      written(
        reversed(({ items }) => [...items].reverse()),
        { items },
      ),
    ).toBe('rl\x03n\x03n\x02n\x01');
    expect(
      written(
        twoForms.map((items) => items.sort(), same),
        items,
      ),
    ).toBe('a\x03\x01\x02\x03');
  });

  test.each([0, 150, 298, 299])('a change to byte %i of a long payload is noticed', (index) => {
    const spoiling = p.bytes(p.u16be).filter((bytes) => ++bytes[index]);
    expect(refusalOf(spoiling, new Uint8Array(300)).message).toContain('would change it');
  });

  test('a callback gets a Uint8Array for a Buffer', () => {
    const hex = (bytes: Uint8Array) => (bytes as Buffer).toString('hex');
    const data = p.bytes(p.u8);
    expect(
      refusalOf(
        data.map(hex, (text) => Buffer.from(text, 'hex')),
        'abcd',
      ).message,
    ).toContain('"171,205"');
    expect(
      refusalOf(
        data.filter((bytes) => `${bytes}` === 'a'),
        Buffer.from('a'),
      ).path,
    ).toEqual([]);
    const tree: Any = p.lazy(() =>
      p.alt(
        p.preceded('b', data),
        p.preceded(
          'k',
          p.seq(tree).map(
            ([key]) => ({ key: `${key}` }),
            ({ key }) => [Buffer.from(key)],
          ),
        ),
      ),
    );
    expect(refusalOf(tree, { key: 'a' }).message).toContain('"97"');
    const tagged = p.struct({ tag: p.bytes(1) }).extend((earlier) =>
      p.struct({
        body: p.when(
          earlier((head) => `${head.tag}` === 'a'),
          p.u8,
        ),
      }),
    );
    expect(refusalOf(tagged, { tag: Buffer.from('a'), body: 1 }).path).toEqual(['body']);
  });

  test('a filter after a map may pick its values by their class', () => {
    const point = p.struct({ x: p.u8, y: p.u8 });
    const either = p.alt(
      p.preceded(
        'P',
        point
          .map((fields) => Object.assign(new Point(), fields), same)
          .filter((value) => value instanceof Point),
      ),
      p.preceded('O', point),
    );
    expect([new Point(), { x: 3, y: 4 }].map((value) => written(either, value)[0])).toEqual(['P', 'O']);
  });

  test('a map may compare a constant by identity', () => {
    const NONE = {};
    const flag = p.seq(p.literal('-').as(NONE)).map(
      ([value]) => value === NONE,
      () => [NONE] as [object],
    );
    expect(written(flag, true)).toBe('-');
  });

  test('a private field that a getter shows is written or refused', () => {
    expect(refusalOf(json, { price: new Money() }).path).toEqual(['price', 'cents']);
    expect(refusalOf(p.struct({ currency: p.text(3) }), new Money()).path).toEqual(['cents']);
    const write = createEncoder(p.struct({ currency: p.text(3), cents: p.u8 }), { compile });
    expect([...write(new Money())]).toEqual([69, 85, 82, 250]);
  });

  test('a getter that computes its value from the fields needs no place', () => {
    expect([...createEncoder(p.struct({ x: p.u8, y: p.u8 }), { compile })(new Point())]).toEqual([3, 4]);
    expect(createEncoder(json, { compile })(new Point())).toHaveLength(14);
  });

  test("transferring an output does not empty another encoder's", () => {
    const [greeting, other] = ['hello', 'other'].map((text) =>
      createEncoder(p.text(p.u8), { compile })(text),
    );
    structuredClone(other, { transfer: [other.buffer] });
    expect([greeting.length, other.length]).toEqual([6, 0]);
  });
});
