// Numbers of a fixed width. Each has a function of its own, so that the compiled code can inline it.
// Those of up to 32 bits do without the DataView, which has to be made for each chunk.

import { type Convert, createNode } from '../grammar/node.ts';
import { capture } from './building.ts';
import type { Parser } from './parser.ts';

function fixed<T>(name: string, read: Convert<unknown, T>): Parser<T> {
  const type = name[0] === 'u' ? 'unsigned' : name[0] === 'i' ? 'signed' : 'float';
  const width = Number.parseInt(name.slice(1), 10) / 8;
  const isLittleEndian = name.endsWith('le');
  return capture(createNode('skip', width), read, { kind: 'fixed width', type, width, isLittleEndian });
}

/** An unsigned byte. */
export const u8: Parser<number> = fixed('u8', (input, at) => input.bytes[at]);
/** A signed byte. */
export const i8: Parser<number> = fixed('i8', (input, at) => (input.bytes[at] << 24) >> 24);
/** An unsigned 16-bit integer, big-endian. */
export const u16be: Parser<number> = fixed('u16be', ({ bytes }, at) => (bytes[at] << 8) | bytes[at + 1]);
/** An unsigned 16-bit integer, little-endian. */
export const u16le: Parser<number> = fixed('u16le', ({ bytes }, at) => (bytes[at + 1] << 8) | bytes[at]);
/** A signed 16-bit integer, big-endian. */
export const i16be: Parser<number> = fixed(
  'i16be',
  ({ bytes }, at) => ((bytes[at] << 24) >> 16) | bytes[at + 1],
);
/** A signed 16-bit integer, little-endian. */
export const i16le: Parser<number> = fixed(
  'i16le',
  ({ bytes }, at) => ((bytes[at + 1] << 24) >> 16) | bytes[at],
);
/** An unsigned 24-bit integer, big-endian. */
export const u24be: Parser<number> = fixed(
  'u24be',
  ({ bytes }, at) => (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2],
);
/** An unsigned 24-bit integer, little-endian. */
export const u24le: Parser<number> = fixed(
  'u24le',
  ({ bytes }, at) => (bytes[at + 2] << 16) | (bytes[at + 1] << 8) | bytes[at],
);
/** An unsigned 32-bit integer, big-endian. */
export const u32be: Parser<number> = fixed(
  'u32be',
  ({ bytes }, at) => ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0,
);
/** An unsigned 32-bit integer, little-endian. */
export const u32le: Parser<number> = fixed(
  'u32le',
  ({ bytes }, at) => ((bytes[at + 3] << 24) | (bytes[at + 2] << 16) | (bytes[at + 1] << 8) | bytes[at]) >>> 0,
);
/** A signed 32-bit integer, big-endian. */
export const i32be: Parser<number> = fixed(
  'i32be',
  ({ bytes }, at) => (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3],
);
/** A signed 32-bit integer, little-endian. */
export const i32le: Parser<number> = fixed(
  'i32le',
  ({ bytes }, at) => (bytes[at + 3] << 24) | (bytes[at + 2] << 16) | (bytes[at + 1] << 8) | bytes[at],
);
/** An unsigned 64-bit integer, big-endian. */
export const u64be: Parser<bigint> = fixed('u64be', (input, at) => input.numbers.getBigUint64(at));
/** An unsigned 64-bit integer, little-endian. */
export const u64le: Parser<bigint> = fixed('u64le', (input, at) => input.numbers.getBigUint64(at, true));
/** A signed 64-bit integer, big-endian. */
export const i64be: Parser<bigint> = fixed('i64be', (input, at) => input.numbers.getBigInt64(at));
/** A signed 64-bit integer, little-endian. */
export const i64le: Parser<bigint> = fixed('i64le', (input, at) => input.numbers.getBigInt64(at, true));
/** A 32-bit floating-point number, big-endian. */
export const f32be: Parser<number> = fixed('f32be', (input, at) => input.numbers.getFloat32(at));
/** A 32-bit floating-point number, little-endian. */
export const f32le: Parser<number> = fixed('f32le', (input, at) => input.numbers.getFloat32(at, true));
/** A 64-bit floating-point number, big-endian. */
export const f64be: Parser<number> = fixed('f64be', (input, at) => input.numbers.getFloat64(at));
/** A 64-bit floating-point number, little-endian. */
export const f64le: Parser<number> = fixed('f64le', (input, at) => input.numbers.getFloat64(at, true));
