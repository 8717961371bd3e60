export type { ByteRange } from '../base/bytes.ts';
export { type FromFileOptions, fromFile } from './from-file.ts';
export { type PipelineOptions, pipeline } from './pipeline/pipeline.ts';
export { ProcessError } from './process-error.ts';
export { type ThroughProcessOptions, throughProcess } from './through-process.ts';
export { type ToFileOptions, toFile } from './to-file.ts';
export { toReadable } from './to-readable.ts';
export { type ToRotatingFilesOptions, toRotatingFiles } from './to-rotating-files.ts';
export { toTransform } from './transform/to-transform.ts';
