// `#stream` on Node, Bun and Deno. stream-classes-portable.ts takes its place in a browser's bundle.

export { pipeline, Readable, Transform, Writable } from 'node:stream';
