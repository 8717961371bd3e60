export { toReadableStream } from './to-readable-stream.ts';
export { toTransformStream } from './to-transform-stream.ts';
