// The grammars of a tar archive: the ustar header block and the records of a pax header (POSIX.1-2017, pax).

import { type Parser, p } from 'chunkwise';

export const BLOCK_BYTES = 512;
const CHECKSUM_START = 148;
const CHECKSUM_END = 156;
const SPACE = 0x20;

/** Names are bytes in no declared encoding, and a long one may be cut inside a character. */
const lenient = new TextDecoder('utf-8', { ignoreBOM: true });

/** Text that is padded with NULs to its width. */
export function paddedText(width: number): Parser<string> {
  return p.bytes(width).map((bytes) => lenient.decode(bytes).split('\0', 1)[0]);
}

const octal = p
  .between(p.spaces, p.textWhile(/[0-7]/), p.skipWhile(/[ \0]/))
  .map((digits) => Number.parseInt(digits || '0', 8));

/** GNU tar writes a size of 8 GiB or more in base 256. */
const base256 = p
  .preceded(Uint8Array.of(0x80, 0, 0, 0), p.range(p.u64be, 0, Number.MAX_SAFE_INTEGER))
  .map(Number);

const fields = p.struct(
  { name: paddedText(100) },
  p.bytes(24), // mode, user and group
  { size: p.sized(12, p.alt(base256, octal)).label('a size') },
  p.bytes(12), // time
  { checksum: p.sized(8, octal).label('a checksum'), flag: p.char(/[\0-\x7f]/) },
  p.bytes(100), // link
  { magic: paddedText(6) },
  p.bytes(82), // version, owners and device
  { prefix: paddedText(155) },
  p.bytes(12),
);

/** The checksum's own field counts as spaces. */
function checksumOf(block: Uint8Array): number {
  return block.reduce((sum, byte, at) => sum + (at >= CHECKSUM_START && at < CHECKSUM_END ? SPACE : byte), 0);
}

const header = p
  .recognize(fields)
  .filter(({ value, bytes }) => value.checksum === checksumOf(bytes), 'The checksum of a header is wrong')
  .map(({ value: { name, size, flag, magic, prefix } }) => ({
    // GNU's magic is "ustar ", and it keeps other things where the prefix would be.
    path: magic === 'ustar' && prefix !== '' ? `${prefix}/${name}` : name,
    size,
    flag,
  }))
  .label('a tar header');

const endMark = p.literal(new Uint8Array(BLOCK_BYTES)).label('the end mark');

/** A header, or null at the end of the archive. */
export const nextHeader = p.alt(endMark.as(null), header);

/** The length of a record counts its own digits. */
const recordLength = p
  .recognize(p.terminated(p.integer, ' '))
  .map(({ value, bytes }) => value - bytes.length);

const paxPath = p.struct({ path: p.rest.map((bytes) => lenient.decode(bytes.subarray(0, -1))) });
const paxSize = p.struct({ size: p.range(p.integer, 0, Infinity) }, '\n');
const paxKey = p.terminated(p.textUntil('='), '=');

/** A record such as `30 path=a/very/long/name\n`, as what it overrides in the next header. */
export const paxRecord = p.sized(
  recordLength,
  p.dispatch(paxKey, { path: paxPath, size: paxSize }, p.rest.as({})),
);
