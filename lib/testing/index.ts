export { type ChunkingOptions, checkChunking } from './check-chunking.ts';
export { checkEncoding, type EncodingResult } from './check-encoding.ts';
export { explain } from './explain.ts';
export type { RunResult } from './run.ts';
