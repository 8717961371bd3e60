// Web frameworks, with default options on both sides.

import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline as nodePipeline } from 'node:stream/promises';
import { decode, type Flow } from 'chunkwise';
import { ndjson } from 'chunkwise/json';
import { pipeline, toTransform } from 'chunkwise/node';
import express from 'express';
import fastify from 'fastify';
import Koa from 'koa';
import nodeFetch from 'node-fetch';
import { describe, expect, test } from 'vitest';
import { collector, listen } from '../../support/sources.ts';

type Read = (request: Readable) => Promise<unknown>;

const readings: Record<string, Read> = {
  decode: (request) => decode(request, ndjson()).toArray(),
  'pipe()': (request) => request.pipe(toTransform(ndjson())).toArray(),
  "Node's pipeline": (request) => nodePipeline(request, toTransform(ndjson()), collector()),
  'our pipeline': (request) => pipeline(request, toTransform(ndjson()), collector()),
};

const statusOf = (read: Read, request: Readable) =>
  read(request).then(
    () => 200,
    (error) => (error.code === 'LIMIT_EXCEEDED' ? 413 : 400),
  );

const doubled = () =>
  Readable.from(['1\n2', '1\n']).pipe(
    toTransform((input: Flow<string>) => input.decode(ndjson()).map((value) => `${2 * Number(value)};`)),
  );

const frameworks: Record<string, (read: Read) => http.Server | Promise<http.Server>> = {
  Express(read) {
    const app = express();
    app.post('/', async (request, response) => void response.sendStatus(await statusOf(read, request)));
    app.get('/', (_, response) => void doubled().pipe(response));
    return http.createServer(app);
  },
  async Fastify(read) {
    const app = fastify();
    app.addContentTypeParser('*', (_request, payload, done) => done(null, payload));
    app.post('/', async (request, reply) =>
      reply.code(await statusOf(read, request.body as Readable)).send(),
    );
    app.get('/', async () => doubled());
    await app.ready();
    return app.server;
  },
  Koa(read) {
    const app = new Koa().use(async (context) => {
      if (context.method === 'GET') context.body = doubled();
      else context.status = await statusOf(read, context.req);
    });
    return http.createServer(app.callback());
  },
};

const post = async (url: string, body: string | Buffer) =>
  (await fetch(url, { method: 'POST', body, headers: { 'content-type': 'application/x-ndjson' } })).status;

describe.each(Object.entries(frameworks))('%s', (_, serve) => {
  test.each(Object.entries(readings))('answers 400 and 413 under %s', async (_, read) => {
    const { url } = await listen(await serve(read));
    expect([
      await post(url, '1\nbad\n'),
      await post(url, `bad\n${'1\n'.repeat(4e6)}`),
      await post(url, Buffer.alloc(40e6, '1')),
      await post(url, '1\n2\n'),
    ]).toEqual([400, 400, 413, 200]);
  });

  test('sends a toTransform as a body', async () => {
    const { url } = await listen(await serve(readings.decode));
    expect(await (await fetch(url)).text()).toBe('2;42;');
  });
});

test.each(Object.entries(readings))(
  "Express's default error handler answers before the body has ended, under %s",
  async (_, read) => {
    const app = express().set('env', 'test');
    app.post('/', (request, _response, next) => void read(request).catch(next));
    const request = http.request((await listen(http.createServer(app))).url, { method: 'POST' });
    request.on('error', () => {}).write('bad\n');
    const [response] = await once(request, 'response');
    request.destroy();
    expect([response.statusCode, response.headers.connection]).toEqual([500, 'close']);
  },
);

test('node-fetch sends a toTransform as a body', async () => {
  const { url } = await listen(
    http.createServer(async (request, response) => response.end(await text(request))),
  );
  expect(await (await nodeFetch(url, { method: 'POST', body: doubled() })).text()).toBe('2;42;');
});
