// Serves a page that shows a CSV file or URL while it is being read. The parsing is in public/page.js. There is no
// bundler: an import map leads the browser to the package's own files, under a strict Content-Security-Policy.

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { readCommandLine, wholeNumber } from '../command-line.ts';
import { exampleBytes, exampleChunks } from './example.ts';

const USAGE = `Usage: npx tsx samples/browser-csv/main.ts [--port 8080]

Serves a page that shows a CSV file while the browser is reading it.`;
const { flags } = readCommandLine(USAGE, { port: { type: 'string', default: '8080' } });

const TYPES: Record<string, string> = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript' };

const manifestUrl = new URL(import.meta.resolve('chunkwise/package.json'));
const manifest = JSON.parse(readFileSync(manifestUrl, 'utf8'));

// The page's two imports, and the package's private ones, each with the file that is meant for a browser.
const targets: Record<string, { default: string }> = {
  chunkwise: manifest.exports['.'],
  'chunkwise/csv': manifest.exports['./csv'],
  ...manifest.imports,
};
const importMap = JSON.stringify({
  imports: Object.fromEntries(Object.entries(targets).map(([name, target]) => [name, target.default])),
});

const policy = [
  "default-src 'none'",
  // An import map has to be inline, so it is allowed by its hash.
  `script-src 'self' 'sha256-${createHash('sha256').update(importMap).digest('base64')}'`,
  "style-src 'self'",
  // The visitor may enter any URL.
  'connect-src http: https:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

/** All that is served is read at the start, so no request ever names a path on disk. */
const files = new Map<string, { type: string; text: string }>();

function addFolder(prefix: string, folder: URL): void {
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    const type = TYPES[extname(name)];
    if (type === undefined) continue;
    const text = readFileSync(new URL(name, folder), 'utf8');
    if (name === 'index.html') {
      files.set(prefix, {
        type,
        text: text.replace('<!-- import map -->', `<script type="importmap">${importMap}</script>`),
      });
    } else {
      files.set(prefix + name.replaceAll(sep, '/'), { type, text });
    }
  }
}

addFolder('/', new URL('public/', import.meta.url));
addFolder('/dist/', new URL('dist/', manifestUrl));

const server = createServer((request, response) => {
  response.setHeader('Content-Security-Policy', policy).setHeader('X-Content-Type-Options', 'nosniff');
  const [path] = (request.url ?? '').split('?');
  const file = files.get(path);
  if (file !== undefined) {
    response.writeHead(200, { 'Content-Type': `${file.type}; charset=utf-8` }).end(file.text);
  } else if (path === '/example.csv') {
    response.writeHead(200, {
      'Content-Type': 'text/csv',
      'Content-Length': exampleBytes,
      'Cache-Control': 'no-store',
    });
    pipeline(exampleChunks, response).catch((error) => {
      // That is the Cancel button.
      if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') console.error(error);
    });
  } else {
    response.writeHead(404).end();
  }
});

server.listen(wholeNumber('--port', flags.port), '127.0.0.1', () => {
  console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
});
