// What the protocol samples do without their real peers. test/interop runs them against those.

import { checkChunking } from 'chunkwise/testing';
import { expect, test } from 'vitest';
import { message } from '../../samples/json-rpc/endpoint.ts';
import { packet } from '../../samples/mqtt-client/packet.ts';
import { clientMessage, serverMessage } from '../../samples/postgres-client/messages.ts';
import { frame, unmask } from '../../samples/websocket-echo/frame.ts';
import { latin1, textOf } from '../support/bytes.ts';
import { freePort } from '../support/programs.ts';
import { runSample } from '../support/run-sample.ts';

test('json-rpc calls itself as a child', async () => {
  const stdout = "log: { text: 'Adding 3 numbers' }\nresult: 42\n";
  expect(await runSample('json-rpc')).toEqual({ code: 0, stdout, stderr: '' });
});

test.concurrent.each([
  ['mqtt-client', ['--port', 'PORT', 'publish', 'a', 'b'], /ECONNREFUSED/],
  ['redis-client', ['--port', 'PORT', 'PING'], /ECONNREFUSED/],
  ['postgres-client', ['--port', 'PORT', 'select 1'], /ECONNREFUSED/],
  ['json-rpc', ['--', './absent'], /no such file/],
  ['json-rpc', ['--', 'true'], /closed|EPIPE/],
])('%s says in one line that its peer is missing: %j', async (name, args, reason) => {
  const port = String(await freePort());
  const { code, stderr } = await runSample(
    name,
    args.map((each) => each.replace('PORT', port)),
  );
  expect([code, stderr.split('\n')]).toEqual([1, [expect.stringMatching(reason), '']]);
});

test('the grammars give the same messages for every cut', () => {
  expect(checkChunking(packet, latin1('\x32\x07\0\x01t\0\x09hi\xd0\0')).values).toMatchObject([
    { type: 'publish', qos: 1, topic: 't', id: 9, payload: latin1('hi') },
    { type: 'pingresp' },
  ]);
  const row = 'D\0\0\0\x10\0\x02\xff\xff\xff\xff\0\0\0\x02hi';
  expect(checkChunking(serverMessage, latin1(`${row}Z\0\0\0\x05I`)).values).toEqual([
    { type: 'row', cells: [null, 'hi'] },
    { type: 'ready', transaction: 'I' },
  ]);
  expect(checkChunking(clientMessage, '\0\0\0\x10\0\x03\0\0user\0a\0\0S\0\0\0\x04').values).toEqual([
    { type: 'startup', settings: [['user', 'a']] },
    { type: 'sync' },
  ]);
  // The masked "Hello" of RFC 6455, section 5.7.
  const [hello] = checkChunking(frame, latin1('\x81\x85\x37\xfa\x21\x3d\x7f\x9f\x4d\x51\x58')).values;
  expect(textOf(unmask(hello))).toBe('Hello');
  const typed = 'Content-Length: 17\r\nContent-Type: application/vscode-jsonrpc; charset=utf-8\r\n\r\n';
  expect(checkChunking(message, `${typed}{"jsonrpc":"2.0"}`).values).toEqual([{ jsonrpc: '2.0' }]);
});
