import { concatBytes, textOrBytes, toBytes } from '../../base/bytes.ts';
import { cannotEncode, describe } from '../../base/errors.ts';
import { anything, checkArgument, checkOptions, oneOf, type Rules, rule } from '../../base/options.ts';
import { parse } from '../../combinators/parse.ts';
import { ParseError } from '../../engine/parse-error.ts';
import { ipText, ipv4Bytes, ipv6Bytes, twoBytes } from './addresses.ts';
import { checksumOf } from './checksum.ts';
import {
  COMMAND_BYTES,
  FAMILY_BITS,
  type Family,
  PATH_BYTES,
  type ProxyAddress,
  type ProxyHeader,
  type ProxyTlv,
  SIGNATURE,
  TRANSPORT_BITS,
} from './header.ts';
import { CRC32C, checksumPosition, tlvs as tlvGrammar } from './tlvs.ts';

/** A header to write. The family follows from IP addresses, and the rest defaults to a proxied stream. */
export interface ProxyHeaderInit extends Partial<Omit<ProxyHeader, 'tlvs'>> {
  version: 1 | 2;
  /** One of type 0x03 asks for a checksum, which takes the place of its value. */
  tlvs?: readonly { readonly type: number; readonly value: Uint8Array | string }[];
}

const CALLER = 'encodeProxyHeader';
const MOST_BYTES = 0xffff;

const anAddress = rule(
  '{ address, port } or null',
  (value) => value === null || typeof (value as ProxyAddress).address === 'string',
);

const rules: Rules<ProxyHeaderInit> = {
  version: anything,
  command: oneOf('proxy', 'local'),
  family: oneOf('IPv4', 'IPv6', 'unix', null),
  transport: oneOf('stream', 'datagram', null),
  source: anAddress,
  destination: anAddress,
  tlvs: rule(
    'an array of { type, value }, each value a string or a Uint8Array',
    (value) => Array.isArray(value) && value.every((tlv) => textOrBytes.accepts(tlv?.value)),
  ),
};

/**
 * The bytes of a header. Whatever its version cannot carry, or a receiver would discard, is refused.
 *
 * @example
 * ```ts
 * import { encodeProxyHeader } from 'chunkwise/proxy-protocol';
 *
 * const source = { address: '192.0.2.7', port: 40000 };
 * const destination = { address: '192.0.2.1', port: 443 };
 * const bytes = encodeProxyHeader({ version: 1, source, destination });
 * console.log(new TextDecoder().decode(bytes).trim()); // => PROXY TCP4 192.0.2.7 192.0.2.1 40000 443
 * ```
 */
export function encodeProxyHeader(header: ProxyHeaderInit): Uint8Array {
  checkOptions(CALLER, header, rules);
  checkArgument(CALLER, '"version"', header.version, oneOf(1, 2));
  const { version, command = 'proxy', source, destination, tlvs = [] } = header;
  const transport = header.transport ?? 'stream';
  if (!source && !destination) return encodeWithoutAddresses(header);
  if (!source || !destination)
    throw cannotEncode('A header needs both a source and a destination, or neither');
  if (command === 'local') throw cannotEncode('A local header has no addresses');
  const family = header.family ?? (source.address.includes(':') ? 'IPv6' : 'IPv4');
  const addresses = [source, destination].map(({ address }) => addressBytes(address, family));
  const ports =
    family === 'unix' ? [] : [source, destination].map(({ port }) => checked('port', port, 0xffff));

  if (version === 1) {
    if (family === 'unix' || transport !== 'stream' || tlvs.length > 0) {
      throw cannotEncode('Version 1 carries only TCP addresses, and no TLVs. Use version 2');
    }
    return toBytes(`PROXY TCP${family.at(-1)} ${[...addresses.map(ipText), ...ports].join(' ')}\r\n`);
  }
  const extensions = tlvs.map(({ type, value }) => ({
    type: checked('TLV type', type, 0xff),
    value: type === CRC32C ? new Uint8Array(4) : toBytes(value),
  }));
  const block = concatBytes([...addresses, Uint8Array.from(ports.flatMap(twoBytes)), encodeTlvs(extensions)]);
  const bytes = frame(COMMAND_BYTES.proxy, FAMILY_BITS[family] | TRANSPORT_BITS[transport], block);
  const position = checksumPosition(extensions, bytes.length);
  if (position !== undefined) new DataView(bytes.buffer).setUint32(position, checksumOf(bytes, position));
  return bytes;
}

function encodeWithoutAddresses(header: ProxyHeaderInit): Uint8Array {
  const { version, command = 'proxy', family, transport, tlvs = [] } = header;
  if (family || transport || tlvs.length > 0) {
    throw cannotEncode('A header without addresses has no family, transport or TLVs');
  }
  if (version === 2) return frame(COMMAND_BYTES[command], 0, new Uint8Array());
  if (command === 'local')
    throw cannotEncode('Version 1 has no local command. Leave it out, or use version 2');
  return toBytes('PROXY UNKNOWN\r\n');
}

function frame(command: number, protocol: number, block: Uint8Array): Uint8Array {
  const length = checked('length of the addresses and TLVs', block.length, MOST_BYTES);
  return concatBytes([toBytes(SIGNATURE), Uint8Array.of(command, protocol, ...twoBytes(length)), block]);
}

function encodeTlvs(tlvs: readonly ProxyTlv[]): Uint8Array {
  const bytes = concatBytes(
    tlvs.flatMap(({ type, value }) => [
      Uint8Array.of(type, ...twoBytes(checked('length of a TLV', value.length, MOST_BYTES))),
      value,
    ]),
  );
  try {
    parse(tlvGrammar, bytes);
  } catch (cause) {
    if (!(cause instanceof ParseError)) throw cause;
    throw cannotEncode(`A receiver would refuse the TLVs. ${cause.parts.fault.reason}`);
  }
  return bytes;
}

function addressBytes(address: string, family: Family): Uint8Array {
  const bytes = { IPv4: ipv4Bytes, IPv6: ipv6Bytes, unix: pathBytes }[family](address);
  if (bytes !== undefined) return bytes;
  const wanted = family === 'unix' ? `a socket path of at most ${PATH_BYTES} bytes` : `an ${family} address`;
  throw cannotEncode(`${describe(address)} is not ${wanted}`);
}

function pathBytes(path: string): Uint8Array | undefined {
  const bytes = toBytes(path);
  // A NUL at the end, or within a path that is not abstract, would be read as padding.
  if (bytes.length > PATH_BYTES || bytes.at(-1) === 0 || bytes.indexOf(0) > 0) return undefined;
  return concatBytes([bytes, new Uint8Array(PATH_BYTES - bytes.length)]);
}

function checked(name: string, value: number, most: number): number {
  if (Number.isInteger(value) && value >= 0 && value <= most) return value;
  throw cannotEncode(`The ${name} must be a whole number from 0 to ${most}, but is ${describe(value)}`);
}
