// Tests the built package on every runtime that it supports. See docs/runtimes.md.
//
//   node test/runtimes/run.js                              everything
//   node test/runtimes/run.js bun deno                     some targets
//   node test/runtimes/run.js node26 --filter test/flow    some files of the unit suite

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { install, root } from './programs.js';
import { onNode, withoutCodeGeneration } from './unit-suite.js';

const { values, positionals } = parseArgs({
  options: { filter: { type: 'string', multiple: true, default: [] } },
  allowPositionals: true,
});

/** The interop tests whose results depend on the version of Node. */
const BESIDE_OTHERS = [
  'test/interop/export-route',
  'test/interop/streams',
  'test/interop/nginx-downloads',
  'test/interop/opentelemetry',
];

/** Each resolves to a note or rejects. A module that needs a package of this folder is loaded after the install. */
const targets = {
  bundle: async () => (await import('./bundle-size.js')).checkBundleSizes(),
  bun: async () => (await import('./hosts.js')).onBun(),
  deno: async () => (await import('./hosts.js')).onDeno(),
  workerd: async () => (await import('./hosts.js')).onWorkerd(),
  chromium: async () => (await import('./hosts.js')).onBrowser('chromium'),
  firefox: async () => (await import('./hosts.js')).onBrowser('firefox'),
  'chromium-csp': async () => (await import('./hosts.js')).onChromiumWithPolicy(),
  'chromium-streams': async () => (await import('./hosts.js')).onBrowserWithStreams('chromium'),
  'firefox-streams': async () => (await import('./hosts.js')).onBrowserWithStreams('firefox'),
  'browser-csv': async () => (await import('./browser-csv.js')).checkSample(),
  node22: () => onNode(22, values.filter),
  node24: () => onNode(24, values.filter),
  node26: () => onNode(26, values.filter),
  'node24-interop': () => onNode(24, values.filter.length > 0 ? values.filter : BESIDE_OTHERS, ['interop']),
  'no-codegen': () => withoutCodeGeneration(values.filter),
};

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const names = positionals.length > 0 ? positionals : Object.keys(targets);
const unknown = names.find((name) => !Object.hasOwn(targets, name));
if (unknown !== undefined)
  refuse(`No target is called ${unknown}. There are ${Object.keys(targets).join(', ')}.`);
if (!existsSync(join(root, 'dist/index.js'))) refuse('The package is not built. Run `npm run build` first.');

await install();

const summary = [];
for (const name of names) {
  console.log(`\n== ${name}`);
  try {
    summary.push(`ok    ${name.padEnd(17)} ${await targets[name]()}`);
  } catch (error) {
    console.error(error);
    summary.push(`FAIL  ${name.padEnd(17)} ${String(error.message).split('\n')[0]}`);
    process.exitCode = 1;
  }
}
console.log(`\n${summary.join('\n')}`);
