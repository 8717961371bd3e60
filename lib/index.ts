export { ChunkwiseError } from './base/errors.ts';
export * from './combinators/index.ts';
export * from './engine/index.ts';
export * from './flow/index.ts';
export * from './run/index.ts';
