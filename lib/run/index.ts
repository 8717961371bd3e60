export type { DecodeOptions } from '../flow/operators/decode.ts';
export type { ChunkSource } from '../streams/chunk-source.ts';
export { decode } from './decode.ts';
export * from './framed/index.ts';
export { parseTokens, type TokenOptions } from './parse-tokens.ts';
export * from './reader/index.ts';
