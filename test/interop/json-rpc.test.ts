import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { expect, onTestFinished, test } from 'vitest';
import { createMessageConnection } from 'vscode-jsonrpc/node';
import { openEndpoint } from '../../samples/json-rpc/endpoint.ts';
import { range } from '../support/flows.ts';
import { kill } from '../support/programs.ts';
import { sampleArguments, startSample } from '../support/sample-process.ts';

const VSCODE_SERVER = `
  const rpc = require(${JSON.stringify(createRequire(import.meta.url).resolve('vscode-jsonrpc/node'))});
  const client = rpc.createMessageConnection(process.stdin, process.stdout);
  client.onRequest('greet', async ({ name }) => {
    await client.sendNotification('log', { text: 'greeting' });
    return 'héllo ' + name;
  });
  client.onRequest('askBack', ({ n }) => client.sendRequest('double', { n }));
  client.listen();
`;

function startNode(args: string[]) {
  const child = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  onTestFinished(() => kill(child));
  return child;
}

test('vscode-jsonrpc calls the sample', async () => {
  const child = startNode(sampleArguments('json-rpc', '--serve'));
  const server = createMessageConnection(child.stdout, child.stdin);
  const logged: unknown[] = [];
  server.onNotification('log', (entry) => void logged.push(entry));
  server.listen();

  const sums = await Promise.all(range(500).map((index) => server.sendRequest('add', index, 1)));
  expect(sums).toEqual(range(500).map((index) => index + 1));
  expect(logged).toEqual(range(500).map(() => ({ text: 'Adding 2 numbers' })));
  await expect(server.sendRequest('tôString')).rejects.toMatchObject({
    code: -32601,
    message: 'No method tôString',
  });
  await expect(server.sendRequest('add', {})).rejects.toMatchObject({ code: -32603 });
  server.end();
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test('the sample calls vscode-jsonrpc', async () => {
  const call = (method: string) =>
    startSample(
      'json-rpc',
      '--method',
      method,
      '--params',
      '{"name":"🌍"}',
      '--',
      process.execPath,
      '-e',
      VSCODE_SERVER,
    );
  const stdout = "log: { text: 'greeting' }\nresult: héllo 🌍\n";
  expect(await call('greet').result).toEqual({ code: 0, stdout, stderr: '' });
  expect(await call('absent').result).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^.*-32601.*\n$/),
  });
});

test('calls in both directions may have the same ids', async () => {
  const child = startNode(['-e', VSCODE_SERVER]);
  const methods = { double: ({ n }: { n: number }) => 2 * n };
  await using server = openEndpoint({ readable: child.stdout, writable: child.stdin }, methods);
  void server.serve();
  const results = await Promise.all(range(500).map((n) => server.call('askBack', { n })));
  expect(results).toEqual(range(500).map((n) => 2 * n));
});
