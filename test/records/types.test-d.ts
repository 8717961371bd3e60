import {
  type Checkpoint,
  createDecoder,
  createReader,
  type DecodeOptions,
  type DecoderOptions,
  decode,
  type Flow,
  type Format,
  flow,
  type Located,
  type ParseError,
  parseAll,
  type RecordSpan,
} from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { lines } from 'chunkwise/lines';
import { toTransform } from 'chunkwise/node';
import { checkChunking } from 'chunkwise/testing';
import { toTransformStream } from 'chunkwise/web';
import { expectTypeOf } from 'vitest';

type Line = Located<string>;
declare const saved: Checkpoint | undefined;
declare const maybe: boolean;

expectTypeOf(decode('', lines(), { located: true, resume: saved })).toEqualTypeOf<Flow<Line>>();
expectTypeOf(decode('', lines(), { located: true, batch: true })).toEqualTypeOf<Flow<Line[]>>();
expectTypeOf(decode('', lines(), { resume: saved })).toEqualTypeOf<Flow<string>>();
expectTypeOf(decode('', lines(), { located: false })).toEqualTypeOf<Flow<string>>();
expectTypeOf(decode('', lines(), { located: maybe })).toEqualTypeOf<Flow<string | Line>>();
expectTypeOf(flow(['']).decode(lines(), { located: true })).toEqualTypeOf<Flow<Line>>();
expectTypeOf(createReader('').decode(lines(), { located: true })).toEqualTypeOf<Flow<Line>>();
expectTypeOf(parseAll(lines(), '', { located: true })).toEqualTypeOf<Line[]>();
expectTypeOf(checkChunking(lines(), '', { located: true }).values).toEqualTypeOf<Line[]>();
expectTypeOf(toTransformStream(lines(), { located: true }).readable).toEqualTypeOf<ReadableStream<Line>>();
expectTypeOf(
  parseAll(csv({ columns: ['id'], types: { id: Number } }), '', { located: true })[0].value,
).toEqualTypeOf<{ id: number }>();

createDecoder(lines(), (record) => expectTypeOf(record).toEqualTypeOf<Line>(), { located: true });
createDecoder(lines(), (batch) => expectTypeOf(batch).toEqualTypeOf<Line[]>(), {
  located: true,
  batch: true,
});
toTransform(lines(), { located: true, takeWhile: (record) => expectTypeOf(record).toEqualTypeOf<Line>() });
decode('', lines(), {
  takeWhile: (record) => expectTypeOf(record).toEqualTypeOf<Line>(),
  onBadRecord: ({ record }) => expectTypeOf(record).toEqualTypeOf<RecordSpan>(),
  located: true,
});
decode('', lines(), {
  onBadRecord: ({ record }) => expectTypeOf(record).toEqualTypeOf<RecordSpan | undefined>(),
});
decode('', lines(), { located: true, onBadRecord: (error: ParseError) => console.log(error) });
// @ts-expect-error Without `located` it gets values.
decode('', lines(), { takeWhile: (record: Line) => record.line });
// @ts-expect-error A checkpoint's JSON must be parsed first.
decode('', lines(), { resume: '{}' });

// Programs that name their options, or pass them on, get what they got before.
declare const named: DecodeOptions<string, false>;
expectTypeOf(decode('', lines(), named)).toEqualTypeOf<Flow<string>>();
expectTypeOf(decode<string, true>('', lines(), { batch: true })).toEqualTypeOf<Flow<string[]>>();
export function all<T>(
  format: Format<T>,
  options: Omit<DecoderOptions<T>, 'batch'>,
  test: (value: T) => boolean,
): T[] {
  decode('', format, { takeWhile: test }) satisfies Flow<T>;
  return parseAll(format, '', options);
}
export function locatedValues<T>(format: Format<T>): Flow<T> {
  return decode('', format, { located: true }).map(({ value }) => value);
}
