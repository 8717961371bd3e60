import { PassThrough, Readable, Writable } from 'node:stream';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { type Connection, type Format, format, framed, p } from 'chunkwise';
import { json, ndjson } from 'chunkwise/json';
import { lines } from 'chunkwise/lines';
import { RespError, RespPush, resp } from 'chunkwise/resp';
import { describe, expect, test, vi } from 'vitest';
import { range, turn } from '../support/flows.ts';
import { tcp } from './connections.ts';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
const MIB = 2 ** 20;
const LARGE = 3 * MIB;
const OPTIONS = { encode: () => '?', closeTimeout: 1 };

async function heldBytes(): Promise<number> {
  // The engine keeps the subject of the last regular expression.
  /./.test('.');
  for (const _ of range(2)) {
    await turn();
    collect();
  }
  const { heapUsed, arrayBuffers, external } = process.memoryUsage();
  return heapUsed + Math.max(arrayBuffers, external);
}

type Open = () => Promise<{ near: Connection; far: Writable }>;

const sink = () => new Writable({ write: (_, __, done) => done() });
const nodeStreams: Open = async () => {
  const far = new PassThrough();
  return { near: { readable: far, writable: sink() }, far };
};
const webStreams: Open = async () => {
  const far = new PassThrough();
  return { near: { readable: Readable.toWeb(far), writable: new WritableStream() }, far };
};
/** In a function of its own, so that no variable of the test holds the text. */
const write = (far: Writable, make: () => string) => void far.write(Buffer.from(make()));
const filler = (length = LARGE) => 'x'.repeat(length);

describe.each<[string, Open]>([
  ['a socket', tcp],
  ['Node streams', nodeStreams],
  ['web streams', webStreams],
])('on %s', (_, open) => {
  test.each(['', 'news\n', 'cut'])('an idle connection holds no reply, with %j after it', async (after) => {
    const { near, far } = await open();
    const peer = framed(near, lines(), OPTIONS);
    const before = await heldBytes();
    write(far, () => `${filler()}\n${after}`);
    await peer.request('?').then(() => {});
    expect((await heldBytes()) - before).toBeLessThan(MIB);
    write(far, () => '\n');
    expect(await peer.request('?')).toBe(after.trim());
  });
});

describe.each<[string, Format<unknown>, () => string, () => string]>([
  ['bytes', p.terminated(p.bytesUntil('\n'), '\n'), () => `${filler()}\n`, filler],
  ['resp', resp(), () => `$${LARGE}\r\n${filler()}\r\n`, () => `*2\r\n$${LARGE}\r\n${filler()}\r\n`],
  ['json', json({ concatenated: true }), () => `["${filler()}"]\n`, () => `["${filler()}",`],
  ['ndjson', ndjson(), () => `{"a":"${filler()}"}\n`, () => `"${filler()}`],
])('%s', (_, format, whole, unfinished) => {
  test('a flow that has ended holds no message', async () => {
    const { near, far } = await nodeStreams();
    const peer = framed(near, format, OPTIONS);
    const flows = [peer.requestMany('?', { until: () => true }), peer.messages.take(1)];
    const before = await heldBytes();
    for (const messages of flows) {
      write(far, whole);
      await messages.forEach(() => {});
      expect((await heldBytes()) - before).toBeLessThan(MIB);
    }
    await peer.close();
  });

  test('a closed connection holds no part of a reply', async () => {
    const { near, far } = await nodeStreams();
    const peer = framed(near, format, OPTIONS);
    const before = await heldBytes();
    write(far, unfinished);
    const reply = peer.request('?').catch(() => {});
    while (far.writableLength > 0) await turn();
    await Promise.all([peer.close(), reply]);
    expect((await heldBytes()) - before).toBeLessThan(MIB);
    await peer.close();
  });
});

describe('messages that are set aside', () => {
  class Notice {
    parts: unknown;
    constructor(parts: unknown) {
      this.parts = parts;
    }
  }
  const TEXT = 'a notice for whoever listens';
  const bytes = p.terminated(p.bytesUntil('\n'), '\n');
  const text = p.terminated(p.textUntil('\n'), '\n');
  const asBuffer = (slice: Uint8Array) => Buffer.from(slice.buffer, slice.byteOffset, slice.length);
  const inClass = (line: string) => new Notice([{ line }, new Map([[1, line]])]);
  const line = (content: string) => `${content}\n`;
  const bulk = (content: string) => `$${content.length}\r\n${content}\r\n`;

  test.each<[string, Format<unknown>, (content: string) => string, unknown]>([
    ['strings', lines(), line, TEXT],
    ['text beyond ASCII', lines(), (content) => `${content}€\n`, `${TEXT}€`],
    ['bytes', bytes, line, new Uint8Array(Buffer.from(TEXT))],
    ['Buffers', bytes.map(asBuffer), line, Buffer.from(TEXT)],
    ['objects', text.map(inClass), line, inClass(TEXT)],
    ['JSON', ndjson(), (content) => `{"a":["${content}"]}\n`, { a: [TEXT] }],
    [
      'pushes',
      resp(),
      (content) => `>2\r\n${bulk(content)}-${TEXT}\r\n`,
      new RespPush([TEXT, new RespError(TEXT)]),
    ],
    [
      'bytes in a push',
      resp({ bulk: 'bytes' }),
      (content) => `>1\r\n${bulk(content)}`,
      new RespPush([new Uint8Array(Buffer.from(TEXT))]),
    ],
    [
      'keys of maps',
      resp(),
      (content) => `%2\r\n${bulk(content)}:1\r\n:2\r\n:3\r\n`,
      new Map<unknown, number>([
        [TEXT, 1],
        [2, 3],
      ]),
    ],
    ['sets', resp(), (content) => `~2\r\n${bulk(content)}*1\r\n+${TEXT}\r\n`, new Set([TEXT, [TEXT]])],
  ])('do not hold the replies around them: %s', async (_, format, frame, notice) => {
    const { near, far } = await nodeStreams();
    const peer = framed(near, format, OPTIONS);
    const before = await heldBytes();
    for (const _ of range(200)) {
      let seen = 0;
      write(far, () => frame(TEXT) + frame(filler(40_000)));
      await peer.request('?', { match: () => ++seen === 2 });
    }
    expect((await heldBytes()) - before).toBeLessThan(2 * MIB);
    expect(await peer.messages.take(200).toArray()).toStrictEqual(range(200).map(() => notice));
  });

  test('do not hold the chunk that they began in', async () => {
    const pairs = format<Uint8Array[]>(function* ({ emit }) {
      while (!(yield* p.atEnd)) emit([yield* bytes, yield* bytes]);
    });
    const { near, far } = await nodeStreams();
    const peer = framed(near, pairs, OPTIONS);
    const before = await heldBytes();
    for (const index of range(200)) {
      write(far, () => `${index > 0 ? 'end\n' : ''}reply\n${filler(40_000)}\nstart\n`);
      await peer.request('?', { match: ([, second]) => second.length > 3 });
    }
    expect((await heldBytes()) - before).toBeLessThan(2 * MIB);
    expect(await peer.messages.take(199).toArray()).toHaveLength(199);
  });

  test("leave the program's own objects as they are", async () => {
    const constant = Buffer.from('from the pool');
    const shared: Record<string, unknown> = {
      constant,
      whole: new Uint8Array(3),
      part: new Uint8Array(8).subarray(4),
    };
    const fields = { ...shared };
    shared.cycle = shared;
    const refuse = () => {
      throw new Error('Not to be touched');
    };
    const make = (line: string) => ({
      shared,
      frozen: Object.freeze([line]),
      getter: Object.defineProperty({}, 'lazy', { get: refuse }),
      deep: [[new Proxy({}, { ownKeys: refuse })]],
    });
    const peer = framed(new PassThrough(), p.alt('!', text.map(make)), { encode: String });
    await peer.request(`${TEXT}\n!`, { match: (message) => message === '!' });
    await turn();
    await turn();
    const [message] = (await peer.messages.take(1).toArray()) as ReturnType<typeof make>[];
    expect(message.shared).toBe(shared);
    expect(message.frozen).toEqual([TEXT]);
    for (const [name, value] of Object.entries(fields)) expect(shared[name]).toBe(value);
  });

  async function setAside(count: number, make: (line: string) => unknown) {
    const peer = framed(new PassThrough(), p.alt('!', text.map(make)), { encode: String });
    await peer.request(`${`${TEXT}\n`.repeat(count)}!`, { match: (message) => message === '!' });
    await turn();
    await turn();
  }

  test('have an object looked at once, however many ways lead to it', async () => {
    const ownKeys = vi.fn(Reflect.ownKeys);
    const target: Record<string, unknown> = {};
    const shared = new Proxy(target, { ownKeys });
    target.cycle = shared;
    await setAside(100, () => ({ shared }));
    expect(ownKeys).toHaveBeenCalledOnce();
  });

  test("get no copy of a long string of the program's", async () => {
    const long = filler();
    const set = vi.fn(Reflect.set);
    await setAside(1, (line) => new Proxy({ long, line }, { set }));
    expect(set.mock.calls.map(([, key]) => key)).toEqual(['line']);
  });
});
