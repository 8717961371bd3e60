// `#stream` where there is no node:stream. It has Node's types, so that users need none but @types/node.

import type * as NodeStream from 'node:stream';
import readableStream from 'readable-stream';

const classes = readableStream as unknown as typeof NodeStream;

export const Readable: typeof NodeStream.Readable = classes.Readable;
export const Writable: typeof NodeStream.Writable = classes.Writable;
export const Transform: typeof NodeStream.Transform = classes.Transform;
export const Duplex: typeof NodeStream.Duplex = classes.Duplex;
export const compose: (...stages: unknown[]) => unknown = Reflect.get(classes, 'compose');
export const finished: typeof NodeStream.finished = classes.finished;
export const pipeline: typeof NodeStream.pipeline = classes.pipeline;
