import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { connect as connectHttp2, createServer as createHttp2Server } from 'node:http2';
import { type AddressInfo, connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { withUploads } from 'chunkwise/server';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  CLOSING,
  CONTENT_TYPE,
  deferred,
  fetchRequest,
  field,
  file,
  fileHead,
  form,
  serve,
} from '../../support/multipart.ts';
import { failureOf, openDescriptors, temporaryFolder } from '../../support/system.ts';

const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
const entriesIn = async (folder: string) => (await readdir(folder, { recursive: true })).length;
const accept = () => 'accepted';

describe('an upload that does not finish', () => {
  test('200 at once, half of them cut off, leave nothing, and the others arrive whole', {
    tags: 'slow',
  }, async () => {
    const folder = await temporaryFolder();
    const contentOf = (id: number) => `${id}\r\n--z`.repeat(15_000);
    const { begin, outcomes } = await serve((request) =>
      withUploads(
        request,
        async ({ fields, files }) =>
          (await readFile(files[0].path, 'utf8')) === contentOf(Number(fields.get('id'))),
        { folder },
      ),
    );
    const before = openDescriptors();
    const uploads = Array.from({ length: 200 }, (_, id) => {
      const { client, answer } = begin({ connection: 'close' });
      const body = form(field('id', `${id}`), file('data', contentOf(id)));
      client.write(body.slice(0, 50_000));
      return { client, answer, rest: body.slice(50_000) };
    });
    await eventually(async () => expect(await entriesIn(folder)).toBe(400));

    for (const [id, { client, rest }] of uploads.entries()) {
      if (id % 2 === 0) client.end(rest);
      else if (id % 4 === 1) client.destroy();
      else client.socket?.resetAndDestroy();
    }
    const answers = await Promise.all(uploads.filter((_, id) => id % 2 === 0).map(({ answer }) => answer));
    expect(answers).toEqual(Array(100).fill({ status: 200, body: true }));
    const failures = (await Promise.all(outcomes)).filter((outcome) => outcome !== true);
    expect(failures).toMatchObject(Array(100).fill({ code: 'UPLOAD_INTERRUPTED', status: 400 }));
    expect(await readdir(folder)).toEqual([]);
    await eventually(() => expect(openDescriptors()).toBeLessThanOrEqual(before));
  });

  test('a client that left before the call is an interruption', async () => {
    const { server, begin, outcomes } = await serve(async (request) => {
      await new Promise((resolve) => request.on('close', resolve));
      return withUploads(request, accept);
    });
    const { client } = begin();
    await once(server, 'request');
    client.destroy();
    expect(await outcomes[0]).toMatchObject({ code: 'UPLOAD_INTERRUPTED' });
  });

  test('a silent client gets a 408', async () => {
    const folder = await temporaryFolder();
    const { begin } = await serve((request) => withUploads(request, accept, { folder, idleTimeout: 50 }));
    const { client, answer } = begin();
    client.write(`${fileHead('a')}x`);
    expect(await answer).toEqual({ status: 408, body: 'IDLE_TIMEOUT' });
    expect(await readdir(folder)).toEqual([]);
  });

  test('a trickling client gets a 408', async () => {
    const { begin } = await serve((request) => withUploads(request, accept, { gracePeriod: 50 }));
    const { client, answer } = begin();
    client.write(fileHead('a'));
    const trickle = setInterval(() => client.write('x'), 10);
    onTestFinished(() => clearInterval(trickle));
    expect(await answer).toEqual({ status: 408, body: 'TOO_SLOW' });
  });

  test.each([
    ['TOO_SLOW', 10_000, {}],
    ['IDLE_TIMEOUT', 20_000, { minimumRate: 0 }],
  ])('by default, %s comes after %i ms', async (code, milliseconds, options) => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const onFailure = vi.fn();
    const failure = withUploads(fetchRequest(new ReadableStream()), accept, options).catch(onFailure);
    await vi.advanceTimersByTimeAsync(milliseconds - 1);
    await new Promise(setImmediate);
    expect(onFailure).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    await failure;
    expect(onFailure.mock.calls).toMatchObject([[{ code }]]);
  });

  test('an abort while a file is being made leaves nothing', async () => {
    const folder = await temporaryFolder();
    const controller = new AbortController();
    const policy = () => {
      queueMicrotask(() => controller.abort(new Error('enough')));
      return true;
    };
    const options = { folder, policy, signal: controller.signal };
    const error = await failureOf(withUploads(fetchRequest(form(file('a', 'x'))), accept, options));
    expect(error).toBe(controller.signal.reason);
    expect(await readdir(folder)).toEqual([]);
  });

  test('an abort before the start rejects with its reason', async () => {
    const signal = AbortSignal.abort(new Error('never mind'));
    expect(await failureOf(withUploads(fetchRequest(form()), accept, { signal }))).toBe(signal.reason);
  });
});

describe('a refused client', () => {
  const options = { maxFileBytes: 10 };

  test.each(['keep-alive', 'close'])(
    'that reads only after sending everything gets its 413, with Connection: %s',
    async (connection) => {
      const { server } = await serve((request) => withUploads(request, accept, options));
      const socket = connect((server.address() as AddressInfo).port, '127.0.0.1').pause();
      const body = form(file('a', 'x'.repeat(30_000_000)));
      const head = `POST / HTTP/1.1\r\nHost: a\r\nConnection: ${connection}\r\nContent-Type: ${CONTENT_TYPE}\r\n`;
      socket.end(`${head}Content-Length: ${body.length}\r\n\r\n${body}`);
      await once(socket, 'finish');
      expect(await text(socket)).toMatch(/^HTTP\/1.1 413 /);
    },
  );

  test('that has closed its sending side gets the answer of a slow handler', async () => {
    const { server } = await serve((request) => {
      const halfClosed = once(request.socket, 'end');
      return withUploads(request, accept, options).finally(() => halfClosed);
    });
    const socket = connect((server.address() as AddressInfo).port, '127.0.0.1');
    const body = form(file('a', 'x'.repeat(3_000_000)));
    const head = `POST / HTTP/1.1\r\nHost: a\r\nContent-Type: ${CONTENT_TYPE}\r\n`;
    socket.end(`${head}Content-Length: ${body.length}\r\n\r\n${body}`);
    expect(await text(socket)).toMatch(/^HTTP\/1.1 413 /);
    expect(server).toHaveProperty('httpAllowHalfOpen', false);
  });

  test('that pipelines its requests and never closes is closed after the last', async () => {
    const { server } = await serve((request) => withUploads(request, accept));
    const { port } = server.address() as AddressInfo;
    const socket = connect({ port, host: '127.0.0.1', allowHalfOpen: true });
    onTestFinished(() => void socket.destroy());
    const closed = once(server, 'connection').then(([accepted]) => once(accepted, 'close'));
    const post = (connection: string) =>
      `POST / HTTP/1.1\r\nHost: a\r\nConnection: ${connection}\r\nContent-Length: 2\r\n\r\n{}`;
    let answers = '';
    socket.on('data', (bytes) => {
      answers += bytes;
    });
    socket.write(post('keep-alive') + post('close'));
    await Promise.all([closed, once(socket, 'end')]);
    expect(answers.match(/HTTP\/1.1 415/g)).toHaveLength(2);
  });

  test('can use its connection again', async () => {
    const { begin } = await serve((request) => withUploads(request, accept, options));
    const first = begin();
    first.client.write(`${fileHead('a')}far too much`);
    expect((await first.answer).status).toBe(413);
    await once(first.client.end(`\r\n${CLOSING}`), 'close');
    const second = begin();
    second.client.end(form());
    expect([(await second.answer).body, second.client.reusedSocket]).toEqual(['accepted', true]);
  });

  test('that never stops is cut off after drainTimeout', async () => {
    const closed = deferred();
    const { begin } = await serve((request) => {
      request.socket.on('close', closed.resolve);
      return withUploads(request, accept, { ...options, drainTimeout: 50 });
    });
    const { client } = begin();
    client.write(fileHead('a'));
    const sending = setInterval(() => client.write('x'.repeat(1000)), 2);
    onTestFinished(() => clearInterval(sending));
    await closed.promise;
    await eventually(() => expect(client.destroyed).toBe(true));
  });

  test('that leaves is let go of at once', async () => {
    const released = deferred();
    const { begin, outcomes } = await serve((request) => {
      request.on('close', released.resolve);
      return withUploads(request, accept, { ...options, drainTimeout: 2 ** 30 });
    });
    const { client, answer } = begin();
    client.write(`${fileHead('a')}far too much`);
    await answer;
    client.destroy();
    await released.promise;
    expect(await outcomes[0]).toMatchObject({ status: 413 });
  });

  test('with a fetch Request has its body cancelled after drainTimeout', async () => {
    const cancelled = deferred();
    const body = new ReadableStream({
      start: (controller) => controller.enqueue(Buffer.from(`${fileHead('a')}far too much`)),
      cancel: cancelled.resolve,
    });
    const error = await failureOf(withUploads(fetchRequest(body), accept, { ...options, drainTimeout: 0 }));
    await cancelled.promise;
    expect(error.status).toBe(413);
  });

  test('over HTTP/2 gets its answer, and another stream is received', async () => {
    const server = createHttp2Server((request, response) => {
      withUploads(request, accept, options).then(
        (result) => response.end(result),
        (error) => response.end(error.code),
      );
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const session = connectHttp2(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    onTestFinished(() => {
      session.destroy();
      server.close();
    });
    const post = async (size: number) => {
      const stream = session.request({ ':method': 'POST', 'content-type': CONTENT_TYPE });
      const [answer] = await once(stream.end(form(file('a', 'x'.repeat(size)))), 'data');
      return `${answer}`;
    };
    expect([await post(1_000_000), await post(10)]).toEqual(['LIMIT_EXCEEDED', 'accepted']);
  });
});
