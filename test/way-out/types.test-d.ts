import type { Readable } from 'node:stream';
import {
  decodeText,
  dropBytes,
  type Flow,
  flow,
  keepAlive,
  limitBytes,
  type Pipe,
  takeBytes,
} from 'chunkwise';
import { encodeJsonArray } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { toFile, toReadable } from 'chunkwise/node';
import { encodeSse, type SseMessage } from 'chunkwise/sse';
import { toReadableStream, toTransformStream } from 'chunkwise/web';
import { expectTypeOf } from 'vitest';

const rows = flow([{ id: 1 }]);
const text = rows.pipe(encodeJsonArray());

expectTypeOf(text).toEqualTypeOf<Flow<string>>();
expectTypeOf(rows.prefetch({ signal: AbortSignal.abort() })).toEqualTypeOf<Promise<Flow<{ id: number }>>>();

expectTypeOf(text.pipe(keepAlive(1000, ' '))).toEqualTypeOf<Flow<string>>();
expectTypeOf(rows.pipe(keepAlive(1000, null))).toEqualTypeOf<Flow<{ id: number } | null>>();
flow<SseMessage>([])
  .pipe(keepAlive(1000, { comment: 'ping' }))
  .map(encodeSse);
// @ts-expect-error It needs the value.
keepAlive(1000);

expectTypeOf(toReadableStream(text)).toExtend<ReadableStream<Uint8Array<ArrayBuffer>>>();
expectTypeOf(toReadable(text)).toEqualTypeOf<Readable>();
new Response(toReadableStream(flow<string | Uint8Array>([])).pipeThrough(new CompressionStream('gzip')));
// @ts-expect-error Rows have to be encoded.
toReadableStream(rows);
// @ts-expect-error Here too.
toReadable(rows);
// @ts-expect-error The promise has to be awaited.
toReadableStream(text.prefetch());

const batches = flow<Uint8Array[]>([]);

expectTypeOf(batches.pipe(dropBytes(1)).pipe(limitBytes(1))).toEqualTypeOf<Flow<Uint8Array>>();
expectTypeOf(batches.pipe(decodeText())).toEqualTypeOf<Flow<string>>();
expectTypeOf(batches.decode(lines())).toEqualTypeOf<Flow<string>>();
expectTypeOf(batches.fold(toFile('a'))).toEqualTypeOf<Promise<number>>();
expectTypeOf(takeBytes(1)).toExtend<Pipe<Uint8Array, Uint8Array>>();
expectTypeOf(toTransformStream(takeBytes(1))).toExtend<TransformStream<Uint8Array, Uint8Array>>();
// @ts-expect-error An array of strings is a row.
flow([['a']]).decode(lines());
