// The loopback server that the checks fetch from. It tells them when it has seen a connection close.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const POLICY = "default-src 'none'; script-src 'self'; connect-src 'self'";
const PAGE = '<!doctype html><title>Checks</title><script type="module" src="/page.js"></script>';

/** Writes for as long as the peer reads. */
function repeat(response, body) {
  const block = body.repeat(1000);
  response.on('drain', () => response.write(block)).write(block);
}

/** `pageScript` is what a browser that opens `/` runs. `report` is what that posts to `/report`. */
export async function startServer(pageScript = '') {
  const streams = new Map();
  let onReport;
  const report = new Promise((resolve) => {
    onReport = resolve;
  });
  const routes = {
    '/report': (response) => onReport(json(response.req).finally(() => response.end())),
    '/'(response, query) {
      if (query.has('policy')) response.setHeader('Content-Security-Policy', POLICY);
      response.setHeader('Content-Type', 'text/html').end(PAGE);
    },
    '/page.js': (response) => response.setHeader('Content-Type', 'text/javascript').end(pageScript),
    '/windows-1252': (response) =>
      response.setHeader('Content-Type', 'text/plain; charset=windows-1252').end(Buffer.of(0x80, 0xe9, 0x0a)),
    '/stream'(response, query) {
      streams.set(query.get('id'), { response, closed: new Promise((done) => response.on('close', done)) });
      const body = query.get('body');
      // Without a type, a browser holds the first bytes back to guess one.
      response.setHeader('Content-Type', 'application/octet-stream').write(body);
      if (query.get('after') === 'ends') response.end();
      if (query.get('after') === 'repeats') repeat(response, body);
    },
    '/closed': (response, query) => streams.get(query.get('id')).closed.then(() => response.end('done')),
    '/break'(response, query) {
      streams.get(query.get('id')).response.destroy();
      response.end('done');
    },
  };

  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://localhost');
    response.setHeader('Cache-Control', 'no-store');
    if (Object.hasOwn(routes, pathname)) routes[pathname](response, searchParams);
    else response.writeHead(404).end('Not found');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    report,
    stop: () => server.close().closeAllConnections(),
  };
}
