// `chunkwise/node` in a browser or React Native, where there are no files and no processes.

export { toReadable } from './to-readable.ts';
export { toTransform } from './transform/to-transform.ts';
