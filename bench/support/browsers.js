// Runs contenders in a browser, as a production bundle. A round has a new browser, with a worker for each contender.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { withChromiumAt, withFirefoxAt } from '../../test/runtimes/headless.js';
import { findChromium, findFirefox } from '../../test/runtimes/programs.js';
import { Digest } from './digest.js';

const BROWSERS = {
  chromium: { name: 'Chromium', find: findChromium, withPageAt: withChromiumAt },
  firefox: { name: 'Firefox', find: findFirefox, withPageAt: withFirefoxAt },
};

/** Without these a browser's clock is as coarse as a millisecond. */
const ISOLATION = {
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-embedder-policy': 'require-corp',
};

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export function findBrowser(key) {
  if (!Object.hasOwn(BROWSERS, key))
    throw new Error(`No browser is called ${key}. There are: chromium, firefox`);
  const { name, find, withPageAt } = BROWSERS[key];
  const [version] = /\d[\d.]+/.exec(execFileSync(find(), ['--version'], { encoding: 'utf8', stdio: 'pipe' }));
  return { name, version, withPageAt };
}

/** The worker's script, with the package of `checkout` resolved as a user's bundler does it. */
async function bundle(checkout = pathOf('../..')) {
  const { build } = await import('rolldown');
  const plugin = {
    name: 'checkout',
    resolveId(id) {
      if (id.startsWith('chunkwise')) return this.resolve(id, `${checkout}/package.json`);
      if (id.endsWith('/load.js')) return pathOf('../browser/load.js');
      // Only drivers that a browser never uses import these.
      return id.startsWith('node:') ? { id, external: true, moduleSideEffects: false } : null;
    },
  };
  const { output } = await build({
    input: pathOf('../browser/worker.js'),
    platform: 'browser',
    plugins: [plugin],
    write: false,
    output: { minify: true, codeSplitting: false },
  });
  return output[0].code;
}

/** Serves `files` on loopback. `ask` answers the page's waiting fetch with a request, and gives what its next one brings. */
async function serve(files) {
  const server = createServer((request, response) => {
    const path = request.url.split('?')[0];
    if (path === '/next') json(request).then((answer) => server.emit('answer', answer, response));
    else
      response
        .writeHead(200, { ...ISOLATION, 'content-type': path === '/' ? 'text/html' : 'text/javascript' })
        .end(files[path]);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  let waiting = once(server, 'answer');
  async function ask(request) {
    const [, response] = await waiting;
    waiting = once(server, 'answer');
    response.end(JSON.stringify(request));
    const [{ result, error }] = await waiting;
    if (error !== undefined) throw new Error(error);
    return result;
  }
  return { server, ask };
}

/** Calls `use` with a function that starts a contender, from this checkout or from the baseline. */
export async function withBrowser({ row, input, runtime, baseline }, use) {
  const bytes = row.inputs[input]();
  const { server, ask } = await serve({
    '/': '<script type="module" src="/page.js"></script>',
    '/page.js': readFileSync(pathOf('../browser/page.js')),
    '/input': bytes,
    '/worker.js': await bundle(),
    '/baseline.js': baseline && (await bundle(baseline)),
  });
  async function start(name, isBaseline) {
    const script = `/${isBaseline ? 'baseline' : 'worker'}.js?${encodeURIComponent(name)}`;
    await ask({ script, kind: 'start', format: row.format, name });
    return {
      turn: () => ask({ script, kind: 'turn' }),
      async finish(digests) {
        const digest = new Digest(row, name);
        for (const value of digests ? await ask({ script, kind: 'values' }) : []) digest.add(value);
        return { size: bytes.length, unit: 'MB', ...digest.end() };
      },
      kill() {},
    };
  }
  try {
    return await runtime.withPageAt(`http://127.0.0.1:${server.address().port}/`, () => use(start));
  } finally {
    server.close().closeAllConnections();
  }
}
