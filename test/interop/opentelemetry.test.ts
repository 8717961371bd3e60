// The HTTP instrumentation of OpenTelemetry, which wraps the listeners of requests and responses. It has no exporter.

import { expect, test } from 'vitest';
import { root } from '../support/examples.ts';
import { printedBy } from '../support/project.ts';

const program = `
  const { trace } = require('@opentelemetry/api');
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
  const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
  new NodeTracerProvider().register();
  new HttpInstrumentation().enable();

  const { once } = require('node:events');
  const http = require('node:http');
  const { Writable } = require('node:stream');
  const { text } = require('node:stream/consumers');
  const { pipeline } = require('node:stream/promises');
  const { createGunzip, gzipSync } = require('node:zlib');
  const { lines } = require('chunkwise/lines');
  const { toTransform } = require('chunkwise/node');

  const content = 'a line\\n'.repeat(500_000);
  const bodies = { '/plain': content, '/gzip': gzipSync(content, { level: 0 }) };

  async function takeTen(message, path) {
    const listener = () => {};
    const report = { isWrapped: !message.on('probe', listener).listeners('probe').includes(listener), stored: 0, hasEnded: false };
    message.on('end', () => { report.hasEnded = true; });
    const store = new Writable({ objectMode: true, write: (_line, _encoding, done) => setTimeout(() => done(void report.stored++), 2) });
    const middle = path === '/gzip' ? [createGunzip()] : [];
    await pipeline(message, ...middle, toTransform(lines(), { take: 10 }), store);
    return { ...report, isClosed: message.destroyed };
  }

  const server = http.createServer(async (request, response) => {
    if (request.method === 'GET') return response.end(bodies[request.url]);
    const report = await takeTen(request, request.url);
    response.end(JSON.stringify({ ...report, isTraced: trace.getActiveSpan() !== undefined }));
  });

  once(server.listen(0, '127.0.0.1'), 'listening').then(async () => {
    const reports = [];
    for (const [path, body] of Object.entries(bodies)) {
      const url = 'http://127.0.0.1:' + server.address().port + path;
      const [answer] = await once(http.request(url, { method: 'POST' }).on('error', () => {}).end(body), 'response');
      reports.push(JSON.parse(await text(answer)));
      const [response] = await once(http.get(url), 'response');
      reports.push(await takeTen(response, path));
    }
    console.log(JSON.stringify(reports));
    server.close().closeAllConnections();
  });`;

test("an early stop under Node's pipeline() stores every value and resolves, on a request and on a response", async () => {
  const ofResponse = { isWrapped: true, stored: 10, hasEnded: false, isClosed: true };
  const ofRequest = { ...ofResponse, isTraced: true };
  expect(await printedBy(root, ['--input-type=commonjs', '-e', program])).toEqual([
    ofRequest,
    ofResponse,
    ofRequest,
    ofResponse,
  ]);
});
