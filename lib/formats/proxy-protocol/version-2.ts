import * as p from '../../combinators/combinators.ts';
import type { Parser } from '../../combinators/parser.ts';
import { checksummedSpans } from '../../engine/source-widths.ts';
import { ipText } from './addresses.ts';
import { checksumOf } from './checksum.ts';
import {
  COMMAND_BYTES,
  FAMILY_BITS,
  type Family,
  PATH_BYTES,
  type ProxyHeader,
  SIGNATURE,
  TRANSPORT_BITS,
  type Transport,
  withoutAddresses,
} from './header.ts';
import { lenientText } from './text.ts';
import { checksumPosition, tlvs } from './tlvs.ts';

/** A path ends at its first NUL. A name in Linux's abstract namespace begins with one, and may hold more. */
const path = p.bytes(PATH_BYTES).map((bytes) => {
  const end = bytes[0] === 0 ? bytes.findLastIndex((byte) => byte !== 0) + 1 : bytes.indexOf(0);
  return lenientText(end < 0 ? bytes : bytes.subarray(0, end));
});

function addressed(family: Family, transport: Transport): Parser<ProxyHeader> {
  const isUnix = family === 'unix';
  const addressBytes = { IPv4: 4, IPv6: 16, unix: PATH_BYTES }[family];
  const blockBytes = 2 * addressBytes + (isUnix ? 0 : 4);
  const address = isUnix ? path : p.bytes(addressBytes).map(ipText);
  const port = isUnix ? p.succeed(0) : p.u16be;
  const length = p.u16be.filter(
    (declared) => declared >= blockBytes,
    (declared) => `A length of ${declared} is too short for two ${family} addresses`,
  );
  return p
    .sized(length, p.seq(address, address, port, port, tlvs))
    .map(([from, to, fromPort, toPort, all]) => ({
      version: 2,
      command: 'proxy',
      family,
      transport,
      source: { address: from, port: fromPort },
      destination: { address: to, port: toPort },
      tlvs: all,
    }));
}

/** Without a family and a transport, nothing says where the addresses end, so the whole block is passed over. */
const discarded = (command: ProxyHeader['command']) =>
  p.bytes(p.u16be).map(() => withoutAddresses(2, command));

function proxied(): Parser<ProxyHeader> {
  const table: Record<number, Parser<ProxyHeader>> = {};
  for (const family of ['IPv4', 'IPv6', 'unix'] as const) {
    for (const transport of ['stream', 'datagram'] as const) {
      table[FAMILY_BITS[family] | TRANSPORT_BITS[transport]] = addressed(family, transport);
    }
  }
  const protocol = p.u8.filter(
    (byte) => byte >> 4 <= 3 && (byte & 0x0f) <= 2,
    (byte) => `There is no family ${byte >> 4} with transport ${byte & 0x0f}`,
  );
  return p.dispatch(protocol, table, discarded('proxy'));
}

const command = p.u8.filter(
  (byte) => byte === COMMAND_BYTES.local || byte === COMMAND_BYTES.proxy,
  (byte) => `There is no version ${byte >> 4} with command ${byte & 0x0f}`,
);

const body = p.dispatch(command, {
  [COMMAND_BYTES.local]: p.between(p.u8, discarded('local'), ''),
  [COMMAND_BYTES.proxy]: proxied(),
});

function isIntact({ value, bytes }: { value: ProxyHeader; bytes: Uint8Array }): boolean {
  const position = checksumPosition(value.tlvs, bytes.length);
  if (position === undefined) return true;
  return new DataView(bytes.buffer, bytes.byteOffset).getUint32(position) === checksumOf(bytes, position);
}

const summed = p.recognize(p.between(SIGNATURE, body, ''));
checksummedSpans.add(summed.node);

export const version2: Parser<ProxyHeader> = summed
  .filter(isIntact, 'The CRC32c does not match the header')
  .map(({ value }) => value);
