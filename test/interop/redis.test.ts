import { connect } from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import { decode, type Format, framed } from 'chunkwise';
import { encodeResp, encodeRespCommand, RespAttributed, RespError, RespPush, resp } from 'chunkwise/resp';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Program, startProgram } from '../support/programs.ts';
import { runRedisClient } from '../support/redis-client.ts';

type Command = Parameters<typeof encodeRespCommand>[0];

let redis: Program;

beforeAll(async () => {
  // DEBUG PROTOCOL sends an example of each type.
  redis = await startProgram(
    'redis-server',
    ({ port }) => [
      '--bind',
      '127.0.0.1',
      '--port',
      `${port}`,
      '--save',
      '',
      '--enable-debug-command',
      'local',
    ],
    /Ready to accept connections/,
  );
});
afterAll(() => redis?.stop());

/** Sends all the commands at once to an empty database, and gives what comes back for them. */
async function exchange<T>(version: number, commands: Command[], format: Format<T>): Promise<T[]> {
  const socket = connect(redis.port, '127.0.0.1');
  socket.write(
    Buffer.concat([['HELLO', version], ['FLUSHALL'], ...commands, ['QUIT']].map(encodeRespCommand)),
  );
  return (await decode(socket, format).toArray()).slice(2, -1);
}

describe.each([2, 3] as const)('redis-server in RESP%i', (version) => {
  const isResp3 = version === 3;

  test('answers 100,000 pipelined commands', async () => {
    const wrongType = new RespError('WRONGTYPE Operation against a key holding the wrong kind of value');
    const pairs = Array.from({ length: 10_000 }, (_, index): [Command, unknown][] => {
      const text = `café\r\n${index}`.repeat(1 + (index % 9));
      return [
        [['SET', `text${index}`, text], 'OK'],
        [
          ['MGET', `text${index}`, 'missing'],
          [text, null],
        ],
        [['INCR', 'count'], index + 1],
        [['DECRBY', `long${index}`, 2n ** 62n + BigInt(index)], -(2n ** 62n) - BigInt(index)],
        [['HSET', `hash${index}`, '__proto__', text], 1],
        [['HGETALL', `hash${index}`], isResp3 ? new Map([['__proto__', text]]) : ['__proto__', text]],
        [['SADD', `set${index}`, text], 1],
        [['SMEMBERS', `set${index}`], isResp3 ? new Set([text]) : [text]],
        [['ZINCRBY', 'scores', index + 0.5, index], isResp3 ? index + 0.5 : `${index}.5`],
        [['LPOP', `text${index}`], wrongType],
      ];
    }).flat();
    const replies = await exchange(
      version,
      pairs.map(([command]) => command),
      resp(),
    );
    expect(replies.length).toBe(100_000);
    expect(pairs.find(([, reply], index) => !isDeepStrictEqual(replies[index], reply))).toBeUndefined();
  });

  test('gives back 5 MB of binary data', async () => {
    const bytes = new Uint8Array(5e6).map((_, index) => index % 251);
    const [, reply] = await exchange(
      version,
      [
        ['SET', 'blob', bytes],
        ['GET', 'blob'],
      ],
      resp({ bulk: 'bytes' }),
    );
    expect(Buffer.compare(reply as Uint8Array, bytes)).toBe(0);
  });

  test('publishes a message', async () => {
    const socket = connect(redis.port, '127.0.0.1');
    socket.write(
      Buffer.concat(
        [
          ['HELLO', version],
          ['SUBSCRIBE', 'news'],
        ].map(encodeRespCommand),
      ),
    );
    const values = await decode(socket, resp(), { take: 3 })
      .tap((_value, index) => index === 1 && exchange(version, [['PUBLISH', 'news', 'hi']], resp()))
      .toArray();
    const message = ['message', 'news', 'hi'];
    expect(values[2]).toStrictEqual(isResp3 ? new RespPush(message) : message);
  });
});

test('every type of RESP3 is read, and is written in RESP2 as Redis writes it', async () => {
  const types = [
    'string',
    'integer',
    'bignum',
    'null',
    'array',
    'set',
    'map',
    'attrib',
    'verbatim',
    'true',
    'false',
  ];
  const commands = types.map((type) => ['DEBUG', 'PROTOCOL', type]);
  const values = await exchange(3, commands, resp({ attributes: 'keep' }));
  expect(values).toEqual([
    'Hello World',
    12345,
    1234567999999999999999999999999999999n,
    null,
    [0, 1, 2],
    new Set([0, 1, 2]),
    new Map([
      [0, false],
      [1, true],
      [2, false],
    ]),
    expect.any(RespAttributed),
    'This is a verbatim\nstring',
    true,
    false,
  ]);
  const downgraded = decode(
    values.map((value) => encodeResp(value, { version: 2 })),
    resp(),
  );
  expect(await downgraded.toArray()).toEqual(await exchange(2, commands, resp()));
});

describe('framed', () => {
  const open = () => framed(connect(redis.port, '127.0.0.1'), resp(), { encode: encodeRespCommand });

  test('100,000 pipelined requests each get their own reply', async () => {
    await using client = open();
    const texts = Array.from({ length: 100_000 }, (_, index) => `café\r\n${index}`);
    expect(await Promise.all(texts.map((text) => client.request(['ECHO', text])))).toEqual(texts);
  });

  test('the late reply to a blocking command that was aborted reaches no other request', async () => {
    await using client = open();
    await using other = open();
    const popped = client.request(['BLPOP', 'queue', 0], { signal: AbortSignal.timeout(10) });
    await expect(popped).rejects.toMatchObject({ name: 'TimeoutError' });
    const pong = client.request(['PING']);
    await other.request(['RPUSH', 'queue', 'late']);
    expect(await pong).toBe('PONG');
  });
});

describe('the redis-client sample', () => {
  test('pipelines 100,000 commands', async () => {
    const { child, result } = runRedisClient(redis.port);
    child.stdin.end('INCR pipelined\n'.repeat(100_000));
    const stdout = Array.from({ length: 100_000 }, (_, index) => `${index + 1}\n`).join('');
    expect(await result).toEqual({ code: 0, stdout, stderr: '' });
  });

  test('runs the commands of its input', async () => {
    const { child, result } = runRedisClient(redis.port);
    child.stdin.end('HSET user name "Zoë B"\nHGETALL user\nSUBSCRIBE a\nUNSUBSCRIBE a\nGET nobody\n');
    const printed = [
      '1',
      "Map(1) { 'name' => 'Zoë B' }",
      "(push) [ 'subscribe', 'a', 1 ]",
      "(push) [ 'unsubscribe', 'a', 0 ]",
      'null',
    ];
    expect(await result).toEqual({ code: 0, stdout: `${printed.join('\n')}\n`, stderr: '' });
  });

  test('goes on listening after a subscription', async () => {
    const { printed } = runRedisClient(redis.port, 'SUBSCRIBE', 'alerts');
    await printed("'subscribe'");
    expect(await exchange(2, [['PUBLISH', 'alerts', 'hi']], resp())).toEqual([1]);
    await printed("(push) [ 'message', 'alerts', 'hi' ]");
  });
});
