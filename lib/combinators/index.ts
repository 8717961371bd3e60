import * as p from './combinators.ts';

export type { EncoderOptions } from '../engine/encoder/encoder.ts';
export { EncodeError } from '../engine/encoder/refusal.ts';
export type { BitsOptions } from './bits.ts';
export type { Count, CountRange } from './building.ts';
export { createEncoder } from './create-encoder.ts';
export type { DigitsOptions } from './digits.ts';
export type { TextOptions } from './encoded-text.ts';
export type { ExtendOptions } from './fields.ts';
export { type FormatOptions, format } from './generator.ts';
export type { Expression } from './operators.ts';
export { parse } from './parse.ts';
export type { Earlier, EarlierFields, Parser, ParserLike } from './parser.ts';
export type { FormatTools, Passage, Steps } from './steps.ts';
export type { QuotedOptions } from './text.ts';
// Not by `export * as`, which React Native's Babel preset refuses.
/** The combinators. A string or a Uint8Array stands for `p.literal()` of it wherever a parser is wanted. */
export { p };
