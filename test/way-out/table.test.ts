// `npm run test:runtimes` runs the same table in browsers and the other runtimes.

import { test } from 'vitest';
import { toReadableChecks } from '../runtimes/checks/to-readable.js';
import { wayOutChecks } from '../runtimes/checks/way-out.js';

test.each([...wayOutChecks, ...toReadableChecks])('%s', (_name, check) => check({ options: {} }));
