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
