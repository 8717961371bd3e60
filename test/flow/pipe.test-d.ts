import { createGunzip } from 'node:zlib';
import { compose, decodeText, type Flow, flow, groupByCount, limitBytes, type Pipe } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { expectTypeOf } from 'vitest';

const bytes = flow<Uint8Array>([]);

expectTypeOf(bytes.pipe(createGunzip())).toEqualTypeOf<Flow<Uint8Array>>();
expectTypeOf(bytes.pipe<string>(createGunzip())).toEqualTypeOf<Flow<string>>();
expectTypeOf(bytes.pipe(new TransformStream<Uint8Array, number>())).toEqualTypeOf<Flow<number>>();
expectTypeOf(bytes.pipe(decodeText()).pipe(groupByCount(2))).toEqualTypeOf<Flow<string[]>>();
expectTypeOf(bytes.pipe((chunks) => chunks.map((chunk) => chunk.length))).toEqualTypeOf<Flow<number>>();

// @ts-expect-error A Format goes to `decode`.
bytes.pipe(lines());
// @ts-expect-error It has not been called.
bytes.pipe(decodeText);
// @ts-expect-error Numbers are not bytes.
flow([1]).pipe(limitBytes(1));

const double = (numbers: Flow<number>) => numbers.map((number) => 2 * number);
const print = (numbers: Flow<number>) => numbers.map(String);
const measure = (texts: Flow<string>) => texts.map((text) => text.length);

expectTypeOf(bytes.pipe(compose(decodeText(), measure, print))).toEqualTypeOf<Flow<string>>();
expectTypeOf(bytes.pipe(compose(decodeText(), (texts) => texts.map(Number), groupByCount(2)))).toEqualTypeOf<
  Flow<number[]>
>();
expectTypeOf(compose(...[double, double].slice())).toEqualTypeOf<Pipe<number, number>>();
expectTypeOf(compose(print, measure, print, measure, double, print, measure, print)).toEqualTypeOf<
  Pipe<number, string>
>();
// @ts-expect-error Strings are not numbers.
compose(print, measure, print, double);
// @ts-expect-error Nor are they in a long list.
compose(print, measure, print, measure, double, print, double, print);
