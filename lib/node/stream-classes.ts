// `#stream` on Node, Bun and Deno. stream-classes-portable.ts takes its place in a browser's bundle.

import streams from 'node:stream';

export { Duplex, finished, pipeline, Readable, Transform, Writable } from 'node:stream';

/** The types of Node 20 lack it. */
export const compose: (...stages: unknown[]) => unknown = Reflect.get(streams, 'compose');
