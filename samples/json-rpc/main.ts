// Calls a JSON-RPC server over the standard input and output of a child process. With --serve, it is such a server.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { readCommandLine } from '../command-line.ts';
import { openEndpoint } from './endpoint.ts';

const USAGE = `Usage: npx tsx samples/json-rpc/main.ts [--method add] [--params '[1, 2, 39]'] [-- SERVER [ARGUMENT…]]
       npx tsx samples/json-rpc/main.ts --serve

Starts SERVER, calls one method and prints the result. The default server is this program with --serve,
which has the methods add and wait.`;

const options = {
  serve: { type: 'boolean' },
  method: { type: 'string' },
  params: { type: 'string' },
} as const;
const { flags, positionals } = readCommandLine(USAGE, options, Infinity);

if (flags.serve) {
  await using client = openEndpoint(
    { readable: process.stdin, writable: process.stdout },
    {
      async add(numbers: number[]) {
        await client.notify('log', { text: `Adding ${numbers.length} numbers` });
        return numbers.reduce((sum, each) => sum + each, 0);
      },
      wait: ([milliseconds]: number[]) => delay(milliseconds, milliseconds),
    },
  );
  await client.serve();
} else {
  const params = JSON.parse(flags.params ?? '[1, 2, 39]');
  const itself = [process.execPath, ...process.execArgv, process.argv[1], '--serve'];
  const [program, ...programArguments] = positionals.length > 0 ? positionals : itself;
  const child = spawn(program, programArguments, { stdio: ['pipe', 'pipe', 'inherit'] });
  process.on('exit', () => child.kill());
  await once(child, 'spawn');
  child.unref();

  await using server = openEndpoint(
    { readable: child.stdout, writable: child.stdin },
    { log: (entry: unknown) => console.log('log:', entry) },
  );
  // The call fails too if the connection does.
  server.serve().catch(() => {});
  console.log('result:', await server.call(flags.method ?? 'add', params));
}
