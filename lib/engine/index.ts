export { createDecoder, type Decoder, parseAll } from './create-decoder.ts';
export type { DecoderOptions, Delivered, Progress } from './decoder-options.ts';
export type { Format, ValueOf } from './format.ts';
export type { Chunk } from './input/intake.ts';
export { ParseError, type ParseErrorCode } from './parse-error.ts';
export type { Checkpoint } from './records/checkpoint.ts';
export type { Located, RecordSpan } from './records/located.ts';
export type { ParseOptions } from './settings.ts';
