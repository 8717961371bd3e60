// Serves a folder on loopback, with byte ranges and with gzip for the clients that accept it. Nothing outside
// the folder is served, also where a symbolic link leads there, and nothing whose name starts with a dot.

import { readdir, realpath, stat } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { readCommandLine, wholeNumber } from '../command-line.ts';
import { sendListing } from './listing.ts';
import { locate } from './locate.ts';
import { sendFile } from './respond.ts';

const USAGE = `Usage: npx tsx samples/file-server/main.ts [--port 8080] [folder]

Serves a folder on loopback, with byte ranges and gzip.`;
const { flags, positionals } = readCommandLine(USAGE, { port: { type: 'string', default: '8080' } }, 1);
const root = await realpath(positionals[0] ?? '.');
if (!(await stat(root)).isDirectory()) throw new Error(`${root} is not a folder`);

/** The path of a request target, which may also be a whole URL. Undefined if it is malformed. */
function pathOf(target: string): { written: string; name: string } | undefined {
  try {
    const { pathname } = new URL(target.startsWith('/') ? `http://localhost${target}` : target);
    return { written: pathname, name: decodeURIComponent(pathname) };
  } catch {
    return undefined;
  }
}

async function serve(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  if (request.method !== 'GET' && request.method !== 'HEAD')
    return response.writeHead(405, { Allow: 'GET, HEAD' }).end();
  const path = pathOf(request.url ?? '');
  if (path === undefined) return response.writeHead(400).end();
  const isFolder = path.written.endsWith('/');
  const file = await locate(root, isFolder ? `${path.name}index.html` : path.name);
  if (file?.stats.isDirectory() && !isFolder) {
    // The links of an index page need the slash. A relative address cannot name another host, as //host would.
    return response.writeHead(301, { Location: `./${path.written.split('/').at(-1)}/` }).end();
  }
  if (isFolder && file === undefined) {
    const folder = await locate(root, path.name);
    const names = folder?.stats.isDirectory() ? await readdir(folder.path) : undefined;
    // An index page that may not be served still says that the folder is not to be listed.
    if (names && !names.includes('index.html')) return sendListing(response, root, path.name, names);
  }
  // Reading a pipe or a device might never end.
  return file?.stats.isFile() ? sendFile(request, response, file) : response.writeHead(404).end();
}

const server = createServer((request, response) => {
  // A file that shrinks while it is sent must break the connection, or the client would wait for the rest.
  response.strictContentLength = true;
  serve(request, response).catch((error) => {
    // A client may leave whenever it likes.
    if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') console.error(error);
    if (response.headersSent || response.destroyed) response.destroy();
    else response.writeHead(500, { 'Content-Length': 0 }).end();
  });
});

server.listen(wholeNumber('--port', flags.port), '127.0.0.1', () => {
  console.log(`Serving ${root} at http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
