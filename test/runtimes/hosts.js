// Runs checks/ on each runtime other than Node.

import { deepStrictEqual } from 'node:assert';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Miniflare } from 'miniflare';
import { withChromium } from './browser.js';
import { patiently } from './checks/harness.js';
import { bundle, manifest, withConsumer } from './consumer.js';
import { installed, runProgram } from './programs.js';
import { startServer } from './server.js';

const NODE_ONLY = ['./node', './server', './undici', './lmdb', './parallel', './package.json'];
const COMPATIBILITY_DATE = '2026-04-01';
/** A check that spins never lets the harness's own timer fire. */
const RUN_MILLISECONDS = 300_000;

function requirePassed(results) {
  const failed = results.filter(({ failure }) => failure !== undefined);
  for (const { name, failure } of failed) console.error(`FAIL ${name}\n${failure.replace(/^/gm, '    ')}`);
  if (failed.length > 0) throw new Error(`${failed.length} of ${results.length} checks failed`);
  console.log(`${results.length} checks passed`);
  return `${results.length} checks`;
}

/** Fails unless every check passed and every portable entry point had one. */
function judge(results) {
  for (const path of Object.keys(manifest.exports).filter((path) => !NODE_ONLY.includes(path))) {
    const entry = `chunkwise${path.slice(1)}`;
    if (!results.some(({ name }) => name.startsWith(`${entry}:`))) throw new Error(`${entry} has no check`);
  }
  return requirePassed(results);
}

async function withServer(pageScript, use) {
  const { origin, stop } = await startServer(pageScript);
  try {
    return await use(origin);
  } finally {
    stop();
  }
}

function onScriptHost(program, args, variables) {
  return withServer('', (origin) =>
    withConsumer(async (folder) => {
      await runProgram(installed(program), [...args, 'checks/main-script.js', origin, 'results.json'], {
        cwd: folder,
        env: { ...process.env, ...variables },
        timeout: RUN_MILLISECONDS,
      });
      return judge(JSON.parse(await readFile(join(folder, 'results.json'), 'utf8')));
    }),
  );
}

export function onBun() {
  return onScriptHost('bun/bin/bun.exe', ['run', '--no-install'], { DO_NOT_TRACK: '1' });
}

export function onDeno() {
  const permissions = [
    '--allow-net=127.0.0.1',
    '--allow-read',
    '--allow-write=.',
    '--allow-env',
    '--allow-run=sort',
  ];
  return onScriptHost('deno/deno', ['run', '--no-lock', ...permissions], { DENO_NO_UPDATE_CHECK: '1' });
}

export async function onWorkerd() {
  const script = await bundle("export { default } from './checks/main-worker.js';", {
    conditions: ['workerd', 'worker'],
  });
  return withServer('', async (origin) => {
    const worker = new Miniflare({
      modules: [{ type: 'ESModule', path: 'worker.js', contents: script }],
      compatibilityDate: COMPATIBILITY_DATE,
      bindings: { origin },
      // Otherwise it downloads sample request metadata.
      cf: false,
    });
    try {
      const response = await patiently(() => worker.dispatchFetch('http://localhost/'), RUN_MILLISECONDS);
      if (!response.ok) throw new Error(await response.text());
      return judge(await response.json());
    } finally {
      await worker.dispose();
    }
  });
}

/** Opens the page once for each run, and compares what its policy blocked with the run's `violations`. */
async function onPages(runs) {
  return withServer(await bundle("import './checks/main-page.js';"), (origin) =>
    withChromium(async (browser) => {
      let note;
      for (const { policy, options, violations } of runs) {
        const page = await browser.newPage();
        page.on('pageerror', (error) => console.error(error));
        await page.goto(`${origin}/?options=${JSON.stringify(options)}${policy ? '&policy' : ''}`);
        const report = await patiently(() => page.evaluate(() => globalThis.report), RUN_MILLISECONDS);
        note = judge(report.results);
        const message = `With ${JSON.stringify(options)} the policy blocked [${report.violations}], not [${violations}]`;
        deepStrictEqual(report.violations, violations, message);
        await page.close();
      }
      return `${note}, Chromium ${browser.version()}`;
    }),
  );
}

export function onChromium() {
  return onPages([{ policy: false, options: {}, violations: [] }]);
}

export function onChromiumWithPolicy() {
  return onPages([
    // By default code generation is tried once, and never again after the refusal.
    { policy: true, options: {}, violations: ['eval'] },
    { policy: true, options: { compile: false }, violations: [] },
  ]);
}

/** `chunkwise/node` as a bundler for browsers resolves it. Minified, since that renames readable-stream's functions. */
export async function onChromiumWithStreams() {
  return withServer(await bundle("import './checks/main-streams-page.js';", { minify: true }), (origin) =>
    withChromium(async (browser) => {
      const page = await browser.newPage();
      page.on('pageerror', (error) => console.error(error));
      await page.goto(origin);
      return requirePassed(await patiently(() => page.evaluate(() => globalThis.report), RUN_MILLISECONDS));
    }),
  );
}
