// An upload server with two forms: photos that are kept, and a CSV table that is summed up as it arrives.

import { mkdir, rename } from 'node:fs/promises';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, join } from 'node:path';
import { ChunkwiseError } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { parts } from 'chunkwise/multipart';
import { type Upload, UploadError, type UploadPolicy, withUploads } from 'chunkwise/server';
import { readCommandLine, wholeNumber } from '../command-line.ts';

const USAGE = `Usage: npx tsx samples/upload-server/main.ts [port] [folder]

Keeps uploaded photos in a folder, and counts the rows of an uploaded table. With the default port, 8080:
  curl -F caption=Harbour -F photo=@harbour.jpg http://127.0.0.1:8080/photos
  curl -F table=@sales.csv http://127.0.0.1:8080/tables`;
const [port = '8080', folder = 'uploads'] = readCommandLine(USAGE, {}, 2).positionals;

const PAGE = `<!doctype html>
<meta charset="utf-8">
<title>Uploads</title>
<form action="/photos" method="post" enctype="multipart/form-data">
  <input name="caption" placeholder="Caption">
  <input name="photo" type="file" accept="image/jpeg,image/png" multiple>
  <button>Keep the photos</button>
</form>
<form action="/tables" method="post" enctype="multipart/form-data">
  <input name="table" type="file" accept=".csv">
  <button>Count the rows</button>
</form>
`;

const EXTENSIONS = new Map<string | null, string>([
  ['image/jpeg', '.jpg'],
  ['image/png', '.png'],
]);

const policy: UploadPolicy = ({ name, filename, contentType }) => {
  if (filename === null) return name === 'caption' && 200;
  return name === 'photo' && EXTENSIONS.has(contentType) && 10_000_000;
};

/** The temporary folder is inside `folder`, so a rename never has to cross file systems. */
async function keepPhotos({ fields, files }: Upload) {
  const photos = [];
  for (const { path, filename, contentType, size } of files) {
    const storedAs = basename(path) + EXTENSIONS.get(contentType);
    await rename(path, join(folder, storedAs));
    photos.push({ filename, size, storedAs });
  }
  return { caption: fields.get('caption'), photos };
}

/** Nothing is stored. With 'drain', a client whose table is bad still gets the answer. */
function countRows(request: IncomingMessage) {
  return parts(request, { onStop: 'drain' })
    .filter((part) => part.name === 'table')
    .flatMap((part) => part.body.decode(csv()))
    .reduce(({ rows }) => ({ rows: rows + 1 }), { rows: 0 });
}

async function answerTo(request: IncomingMessage): Promise<[status: number, body: unknown]> {
  try {
    const route = `${request.method} ${request.url}`;
    if (route === 'POST /photos') return [201, await withUploads(request, keepPhotos, { folder, policy })];
    if (route === 'POST /tables') return [200, await countRows(request)];
    return [404, { error: 'Not found' }];
  } catch (error) {
    if (error instanceof UploadError) return [error.status, { error: error.message }];
    if (error instanceof ChunkwiseError) return [400, { error: error.message }];
    console.error(error);
    return [500, { error: 'Internal error' }];
  }
}

await mkdir(folder, { recursive: true });
const server = createServer(async (request, response) => {
  if (request.method === 'GET' && request.url === '/') {
    response.writeHead(200, { 'content-type': 'text/html' }).end(PAGE);
    return;
  }
  const [status, body] = await answerTo(request);
  response.writeHead(status, { 'content-type': 'application/json' }).end(`${JSON.stringify(body)}\n`);
});
server.listen(wholeNumber('The port', port), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
