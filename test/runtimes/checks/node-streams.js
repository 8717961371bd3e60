// chunkwise/node, for the runtimes that imitate Node. The working folder is a temporary one.

import { createReadStream } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { PassThrough, Readable, Transform } from 'node:stream';
import { createGunzip, createGzip, gzipSync } from 'node:zlib';
import { decode, flow } from 'chunkwise';
import { csv, encodeCsv } from 'chunkwise/csv';
import { lines } from 'chunkwise/lines';
import { fromFile, throughProcess, toFile, toTransform } from 'chunkwise/node';
import { toTransformStream } from 'chunkwise/web';
import { atMost, equal, failureOf, same, turns, upTo } from './harness.js';
import { nodeGuaranteeChecks, pipelines, sinkOf } from './node-drivers.js';
import { toReadableChecks } from './to-readable.js';

const pipelineChecks = Object.entries(pipelines).flatMap(([title, run]) => [
  [
    `toTransform in ${title}: an early stop behind gunzip closes the file`,
    async () => {
      await writeFile('numbers.gz', gzipSync(upTo(200_000).join('\n')));
      const file = createReadStream('numbers.gz');
      const values = [];
      await run(
        file,
        createGunzip(),
        toTransform(lines(), { take: 2 }),
        sinkOf((line) => values.push(line)),
      );
      equal(values, ['0', '1']);
      while (!file.closed) await turns(1);
    },
  ],
  [
    `toTransform in ${title}: the rows for gzip are joined`,
    async () => {
      const gzip = createGzip();
      const { write } = gzip;
      let writes = 0;
      gzip.write = (chunk, encoding, done) => ++writes && write.call(gzip, chunk, encoding, done);
      const values = [];
      await run(
        Readable.from(upTo(2000).map((id) => [id])),
        toTransform(encodeCsv()),
        gzip,
        createGunzip(),
        toTransform(lines()),
        sinkOf((line) => values.push(Number(line))),
      );
      equal(values, upTo(2000));
      atMost(writes, 200);
    },
  ],
  [
    `toTransformStream in ${title}: the values arrive`,
    async () => {
      const values = [];
      await run(
        Readable.from(['a\nb', '\n']),
        toTransformStream(lines()),
        sinkOf((line) => values.push(line)),
      );
      equal(values, ['a', 'b']);
    },
  ],
]);

export const nodeStreamChecks = [
  [
    'chunkwise/node: toTransform is a Transform of the runtime',
    () => equal(toTransform(lines()) instanceof Transform, true),
  ],
  ...nodeGuaranteeChecks,
  ...pipelineChecks,
  ...toReadableChecks,
  ...Object.entries({
    async 'chunkwise/node: fromFile and toFile'() {
      await writeFile('in.csv', 'a;b\né;2\n');
      await fromFile('in.csv')
        .decode(csv())
        .pipe(encodeCsv())
        .fold(toFile('out.csv', { atomic: true }));
      equal(await readFile('out.csv', 'utf8'), 'a,b\r\né,2\r\n');
      equal((await failureOf(fromFile('absent.csv').toArray())).code, 'ENOENT');
    },

    async 'chunkwise/node: a handler answers a request that it has left half read'() {
      const server = createServer(async (request, response) => {
        const error = await failureOf(decode(request, lines(), { maxRecordBytes: 10 }).toArray());
        response.writeHead(413).end(error.code);
      });
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      try {
        const url = `http://127.0.0.1:${server.address().port}/`;
        const response = await fetch(url, { method: 'POST', body: 'x'.repeat(3e6) });
        equal([response.status, await response.text()], [413, 'LIMIT_EXCEEDED']);
      } finally {
        server.close();
      }
    },

    async 'chunkwise: import and require give one copy'() {
      same(createRequire(import.meta.url)('chunkwise').decode, decode);
    },

    async 'chunkwise: a flow as the body of a Response survives a cancel'() {
      const source = new PassThrough();
      source.write('a');
      const reader = new Response(flow(source)).body.getReader();
      await reader.read();
      const pending = reader.read();
      await turns(2);
      // Deno rejects the cancel of any body that is an iterable.
      await reader.cancel().catch(() => {});
      equal((await pending).done, true);
      while (!source.destroyed) await turns(1);
    },

    async 'chunkwise/node: throughProcess'() {
      await writeFile('letters.txt', 'b\na\n');
      equal(await fromFile('letters.txt').pipe(throughProcess('sort')).decode(lines()).toArray(), ['a', 'b']);
    },
  }),
];
