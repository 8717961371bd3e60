// The table of guarantees on Node. `npm run test:runtimes` runs the same one in browsers and the other runtimes.

import { afterAll, test } from 'vitest';
import { portableGuaranteeChecks } from '../runtimes/checks/drivers.js';
import { nodeGuaranteeChecks } from '../runtimes/checks/node-drivers.js';
import { startServer } from '../runtimes/server.js';

const { origin, stop } = await startServer();
afterAll(stop);

test.concurrent.each([...portableGuaranteeChecks, ...nodeGuaranteeChecks])('%s', (_name, check) =>
  check({ origin, options: {} }),
);
