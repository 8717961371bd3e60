// The code of docs/recipes/export-route.md, each server in a process of its own. `npm run test:runtimes` has the others.

import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { exportChecks } from '../runtimes/export-route/checks.js';
import { serveRecipe } from '../runtimes/export-route/serve.js';
import { root } from '../support/examples.ts';

describe.each(['hono', 'express', 'fastify'])('the export route under %s', (host) => {
  let server: Awaited<ReturnType<typeof serveRecipe>>;

  beforeAll(async () => {
    // Inside the package, so that the recipe can import it by name.
    const folder = await mkdtemp(join(root, '.examples-'));
    server = await serveRecipe(folder, host, process.execPath);
    return () => server.stop().then(() => rm(folder, { recursive: true }));
  });

  test.each(Object.entries(exportChecks))('%s', async (name, check) => {
    await check(server.port);
    // A client that leaves is nothing to report.
    const log = server.log();
    if (name.includes('leave')) expect(log).toBe('');
  });
});
