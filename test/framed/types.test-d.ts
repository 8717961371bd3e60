import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Socket } from 'node:net';
import { type Flow, type Framed, framed, p, type RequestManyOptions, type ValueOf } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { encodeRespCommand, type RespValue, resp } from 'chunkwise/resp';
import { expectTypeOf } from 'vitest';

declare const socket: Socket;
declare const child: ChildProcessWithoutNullStreams;

const packet = p.dispatch(p.u8, {
  1: p.struct({ type: p.succeed('ping') }),
  2: p.struct({ type: p.succeed('pong'), id: p.u8 }),
});
type Packet = ValueOf<typeof packet>;

const peer = framed(socket, packet);
expectTypeOf(peer).toExtend<Framed<Packet>>();
expectTypeOf(peer.messages).toEqualTypeOf<Flow<Packet>>();
expectTypeOf(peer.release()).toEqualTypeOf<Promise<Socket>>();
expectTypeOf(peer.request({ type: 'ping' })).toEqualTypeOf<Promise<Packet>>();
expectTypeOf(peer.request({ type: 'ping' }, { match: (reply) => reply.type === 'pong' })).toEqualTypeOf<
  Promise<{ type: 'pong'; id: number }>
>();
// @ts-expect-error: a pong has an id.
peer.send({ type: 'pong' });

// A field that can be undefined may be left out.
framed(socket, p.struct({ id: p.when(p.u8, p.u8), code: p.u8 })).send({ code: 1 });

const redis = framed(socket, resp(), { encode: encodeRespCommand });
expectTypeOf(redis.request(['GET', 'a'])).toEqualTypeOf<Promise<RespValue>>();
// @ts-expect-error: a command is an array.
redis.send('GET a');
// @ts-expect-error: only a Parser has an encoder of its own.
framed(socket, resp());

// Without an annotation, `encode` takes what the format gives.
const chat = framed(socket, lines(), { encode: (text) => `${text}\n` });
expectTypeOf(chat.send).parameter(0).toEqualTypeOf<string>();

framed({ readable: child.stdout, writable: child.stdin }, packet);
framed(new TransformStream<Uint8Array, Uint8Array>(), packet);
// @ts-expect-error: a child is no connection.
framed(child, packet);

const pongs = peer.requestMany(
  { type: 'ping' },
  { until: (reply) => reply.type === 'pong' && reply.id === 0, match: (reply) => reply.type === 'pong' },
);
expectTypeOf(pongs).toEqualTypeOf<Flow<{ type: 'pong'; id: number }>>();
// What `until` accepts is only the last reply, so it narrows nothing.
expectTypeOf(peer.requestMany({ type: 'ping' }, { until: (reply) => reply.type === 'pong' })).toEqualTypeOf<
  Flow<Packet>
>();
const options: RequestManyOptions<RespValue> = { until: (reply) => reply === 'OK', signal: undefined };
expectTypeOf(redis.requestMany(['EXEC'], options)).toEqualTypeOf<Flow<RespValue>>();
// @ts-expect-error: nothing would end it.
peer.requestMany({ type: 'ping' }, {});
// @ts-expect-error: a command is an array.
redis.requestMany('EXEC', options);
