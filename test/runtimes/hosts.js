// Runs checks/ on each runtime other than Node.

import { deepStrictEqual } from 'node:assert';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Miniflare } from 'miniflare';
import { withChromium } from './browser.js';
import { patiently } from './checks/harness.js';
import { bundle, manifest, withConsumer } from './consumer.js';
import { exportChecks, workerdExportChecks } from './export-route/checks.js';
import { serveRecipe, writeRecipe } from './export-route/serve.js';
import { withFirefoxAt } from './headless.js';
import { installed, runProgram } from './programs.js';
import { startServer } from './server.js';

const NODE_ONLY = ['./node', './server', './undici', './lmdb', './parallel', './package.json'];
const COMPATIBILITY_DATE = '2026-04-01';
const FOR_WORKERD = { conditions: ['workerd', 'worker'] };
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
  const { origin, report, stop } = await startServer(pageScript);
  try {
    return await use(origin, report);
  } finally {
    stop();
  }
}

/** The results of `checks` on a host that serves the export recipe. It is stopped after them. */
async function exportResults(checks, { port, stop }) {
  const results = [];
  for (const [name, check] of Object.entries(checks)) {
    const failure = await patiently(() => check(port)).catch((error) => error.stack);
    results.push({ name: `the export route: ${name}`, failure });
  }
  await stop();
  return results;
}

function onScriptHost(host, program, args, variables) {
  return withServer('', (origin) =>
    withConsumer(async (folder) => {
      await runProgram(installed(program), [...args, 'checks/main-script.js', origin, 'results.json'], {
        cwd: folder,
        env: { ...process.env, ...variables },
        timeout: RUN_MILLISECONDS,
      });
      const results = JSON.parse(await readFile(join(folder, 'results.json'), 'utf8'));
      const server = await serveRecipe(folder, host, installed(program), args, variables);
      return judge([...results, ...(await exportResults(exportChecks, server))]);
    }),
  );
}

export function onBun() {
  return onScriptHost('bun', 'bun/bin/bun.exe', ['run', '--no-install'], { DO_NOT_TRACK: '1' });
}

export function onDeno() {
  const permissions = [
    '--allow-net=127.0.0.1',
    '--allow-read',
    '--allow-write=.',
    '--allow-env',
    '--allow-run=sort',
  ];
  return onScriptHost('deno', 'deno/deno', ['run', '--no-lock', ...permissions], {
    DENO_NO_UPDATE_CHECK: '1',
  });
}

function startWorker(contents, options) {
  return new Miniflare({
    modules: [{ type: 'ESModule', path: 'worker.js', contents }],
    compatibilityDate: COMPATIBILITY_DATE,
    // Otherwise it downloads sample request metadata.
    cf: false,
    ...options,
  });
}

async function serveRecipeOnWorkerd() {
  const contents = "export { default } from './main-worker.js';";
  const worker = startWorker(await bundle(contents, FOR_WORKERD, writeRecipe), {
    compatibilityFlags: ['enable_request_signal'],
    // Clients reach the Worker itself, and not Miniflare's proxy before it.
    unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
    // It logs each planned failure. What escapes is in the Worker's own state.
    handleRuntimeStdio: (stdout, stderr) => [stdout.resume(), stderr.resume()],
  });
  return { port: Number((await worker.unsafeGetDirectURL()).port), stop: () => worker.dispose() };
}

export async function onWorkerd() {
  const script = await bundle("export { default } from './checks/main-worker.js';", FOR_WORKERD);
  const results = await withServer('', async (origin) => {
    const worker = startWorker(script, { bindings: { origin } });
    try {
      const response = await patiently(() => worker.dispatchFetch('http://localhost/'), RUN_MILLISECONDS);
      if (!response.ok) throw new Error(await response.text());
      return await response.json();
    } finally {
      await worker.dispose();
    }
  });
  return judge([...results, ...(await exportResults(workerdExportChecks, await serveRecipeOnWorkerd()))]);
}

/** A production bundle of a page's script, which posts what it resolves to. Minifying also renames readable-stream's functions. */
function pageScript(name) {
  const post = "report.then((value) => fetch('/report', { method: 'POST', body: JSON.stringify(value) }));";
  const contents = `import { report } from './checks/${name}.js'; ${post}`;
  return bundle(contents, { minify: true, conditions: ['production', 'module'] });
}

/** Each has a page open until `use` has settled. */
const BROWSERS = {
  chromium: (url, use) =>
    withChromium(async (browser) => {
      const page = await browser.newPage();
      page.on('pageerror', (error) => console.error(error));
      await page.goto(url);
      return use();
    }),
  firefox: withFirefoxAt,
};

async function reportOfPage(browser, name, query = '') {
  return withServer(await pageScript(name), (origin, report) =>
    BROWSERS[browser](`${origin}/${query}`, () => patiently(() => report, RUN_MILLISECONDS)),
  );
}

/** Opens the page once for each run, and compares what its policy blocked with the run's `violations`. */
async function onPages(browser, runs) {
  let note;
  for (const { policy, options, violations } of runs) {
    const query = `?options=${encodeURIComponent(JSON.stringify(options))}${policy ? '&policy' : ''}`;
    const report = await reportOfPage(browser, 'main-page', query);
    note = `${judge(report.results)}, ${/(Chrome|Firefox)\/\d+/.exec(report.userAgent)[0]}`;
    const message = `With ${JSON.stringify(options)} the policy blocked [${report.violations}], not [${violations}]`;
    deepStrictEqual(report.violations, violations, message);
  }
  return note;
}

export function onBrowser(browser) {
  return onPages(browser, [{ policy: false, options: {}, violations: [] }]);
}

export function onChromiumWithPolicy() {
  return onPages('chromium', [
    // By default code generation and WebAssembly are each tried once, and never again after the refusal.
    { policy: true, options: {}, violations: ['eval', 'wasm-eval'] },
    { policy: true, options: { compile: false }, violations: [] },
  ]);
}

/** `chunkwise/node` as a bundler for browsers resolves it. */
export async function onBrowserWithStreams(browser) {
  return requirePassed(await reportOfPage(browser, 'main-streams-page'));
}
