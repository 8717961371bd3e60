// Opens a page in one of the system's browsers, and leaves it to the page to report. Playwright drives only a Firefox of
// its own, and the benchmarks do without it.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findChromium, findFirefox } from './programs.js';

/** The tests need nothing but loopback, and these keep Chromium from calling anywhere else. */
export const CHROMIUM_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
];

/** The tests need nothing but loopback, and these keep Firefox from calling anywhere else. */
const PREFERENCES = {
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.update.auto': false,
  'app.normandy.enabled': false,
  'extensions.update.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'toolkit.telemetry.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage_override.mstone': 'ignore',
};

/** Has a headless browser running with a new, empty profile, until `use` has settled. */
async function withProfile(program, prepare, use) {
  const profile = await mkdtemp(join(tmpdir(), 'chunkwise-browser-'));
  const browser = spawn(program, ['--headless', ...(await prepare(profile))], {
    env: { ...process.env, HOME: profile },
    stdio: 'ignore',
  });
  const exited = once(browser, 'exit');
  try {
    const gone = exited.then(([code]) =>
      Promise.reject(new Error(`${program} has exited, with code ${code}`)),
    );
    return await Promise.race([use(), gone]);
  } finally {
    browser.kill();
    await exited;
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

export function withFirefoxAt(url, use) {
  const lines = Object.entries(PREFERENCES).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
  );
  async function prepare(profile) {
    await writeFile(join(profile, 'user.js'), lines.join(''));
    return ['--no-remote', '--profile', profile, url];
  }
  return withProfile(findFirefox(), prepare, use);
}

export function withChromiumAt(url, use) {
  // Chromium does not start as root with its sandbox on. Playwright always turns that off.
  const flags = process.getuid?.() === 0 ? [...CHROMIUM_FLAGS, '--no-sandbox'] : CHROMIUM_FLAGS;
  return withProfile(findChromium(), (profile) => [...flags, `--user-data-dir=${profile}`, url], use);
}
