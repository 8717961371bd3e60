import { createRequire } from 'node:module';
import { join } from 'node:path';

const checkout = process.env.CHUNKWISE_CHECKOUT;

/** Loads an entry point of the built package by its public name: `load('chunkwise/csv')`. */
export const load = createRequire(
  checkout ? join(checkout, 'package.json') : new URL('../../package.json', import.meta.url),
);
