import * as p from '../../combinators/combinators.ts';
import type { Parser } from '../../combinators/parser.ts';
import type { ProxySsl, ProxyTlv } from './header.ts';
import { lenientText } from './text.ts';

export const CRC32C = 0x03;
const UNIQUE_ID = 0x05;
const SSL = 0x20;

const anyValue = p.bytes(p.u16be);

const sslText = (name: keyof ProxySsl) =>
  p.struct({ [name]: anyValue.map(lenientText) }) as Parser<Partial<ProxySsl>>;

const sslDetail = p.dispatch(
  p.u8,
  {
    33: sslText('version'),
    34: sslText('commonName'),
    35: sslText('cipher'),
    36: sslText('signatureAlgorithm'),
    37: sslText('keyAlgorithm'),
    38: sslText('group'),
    39: sslText('signatureScheme'),
    40: p.struct({ certificate: anyValue }),
  },
  anyValue.as({}),
);

const ssl = p.seq(p.u8, p.u32be, p.manyUntil(sslDetail, p.end)).map(([client, verifyResult, details]) => {
  const decoded: ProxySsl = {
    tls: (client & 1) !== 0,
    certificateInConnection: (client & 2) !== 0,
    certificateInSession: (client & 4) !== 0,
    // HAProxy also sends 0 for a client without a certificate.
    verified: verifyResult === 0 && (client & 6) !== 0,
    verifyResult,
    version: null,
    commonName: null,
    cipher: null,
    signatureAlgorithm: null,
    keyAlgorithm: null,
    group: null,
    signatureScheme: null,
    certificate: null,
  };
  for (const detail of details) Object.assign(decoded, detail);
  return decoded;
});

const tlvOf = (length: Parser<number>) => p.struct({ type: p.u8 }, { value: p.bytes(length) });

const tlv: Parser<ProxyTlv> = p.dispatch(
  p.lookahead(p.u8),
  {
    [CRC32C]: tlvOf(p.u16be.filter((length) => length === 4, 'A CRC32c must have 4 bytes')),
    [UNIQUE_ID]: tlvOf(p.u16be.filter((length) => length <= 128, 'A unique ID may have at most 128 bytes')),
    [SSL]: p
      .seq(p.u8, p.sized(p.u16be, p.recognize(ssl)))
      .map(([type, { bytes, value }]) => ({ type, value: bytes, ssl: value })),
  },
  tlvOf(p.u16be),
);

/** The TLVs that fill the remainder of a header. */
export const tlvs: Parser<ProxyTlv[]> = p
  .manyUntil(tlv.label('a TLV'), p.end)
  .filter((all) => all.filter(({ type }) => type === CRC32C).length < 2, 'A header may have only one CRC32c');

/** Where the value of the checksum lies in a header of `length` bytes that ends in `all`, if it has one. */
export function checksumPosition(all: readonly ProxyTlv[], length: number): number | undefined {
  const index = all.findIndex(({ type }) => type === CRC32C);
  if (index < 0) return undefined;
  return all.slice(index + 1).reduce((position, { value }) => position - 3 - value.length, length - 4);
}
