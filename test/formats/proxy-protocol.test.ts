import { isIPv4, isIPv6, SocketAddress } from 'node:net';
import { parse } from 'chunkwise';
import { encodeProxyHeader, type ProxyHeaderInit, proxyHeader } from 'chunkwise/proxy-protocol';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checksumOf } from '../../lib/formats/proxy-protocol/checksum.ts';
import { latin1, textOf, utf8 } from '../support/bytes.ts';
import { expectResult, withFields } from '../support/cases.ts';

const SIGNATURE = '\r\n\r\n\0\r\nQUIT\n';
const sized = (value: string) => String.fromCharCode(value.length >> 8, value.length & 0xff) + value;
const tlv = (type: number, value: string) => String.fromCharCode(type) + sized(value);
const version2 = (kind: string, block: string) => SIGNATURE + kind + sized(block);
const IPV4_BLOCK = '\xc0\0\x02\x07\xc6\x33\x64\x09\x9c\x40\x20\xfb';
const withTlvs = (...tlvs: string[]) => version2('\x21\x11', IPV4_BLOCK + tlvs.join(''));

const source = { address: '192.0.2.7', port: 40000 };
const destination = { address: '198.51.100.9', port: 8443 };
const nowhere = { family: null, transport: null, source: null, destination: null, tlvs: [] };

/** The header comes without waiting for anything more, and what follows it is left unread. */
function expectHeader(input: string, header: object): void {
  for (const rest of ['', 'ping']) {
    expectResult(proxyHeader, input + rest, { values: [withFields(header)], rest }, { take: 1, open: true });
  }
}

describe('version 1', () => {
  test('TCP4', () => {
    const header = { version: 1, command: 'proxy', family: 'IPv4', transport: 'stream', source, destination };
    expectHeader('PROXY TCP4 192.0.2.7 198.51.100.9 40000 8443\r\n', header);
  });

  test.each([
    ['2001:0DB8:0:0:0:0:0:1', '2001:db8::1'],
    ['::', '::'],
    ['1:0:0:2:0:0:0:3', '1:0:0:2::3'],
    ['1:0:0:2:3:0:0:4', '1::2:3:0:0:4'],
    ['1:2:3:4:5:6:7::', '1:2:3:4:5:6:7:0'],
    ['::ffff:192.0.2.7', '::ffff:192.0.2.7'],
    ['::FFFF:c000:207', '::ffff:192.0.2.7'],
  ])('TCP6 from %s', (written, address) => {
    expectHeader(`PROXY TCP6 ${written} ::1 0 65535\r\n`, {
      family: 'IPv6',
      source: { address, port: 0 },
      destination: { address: '::1', port: 65535 },
    });
  });

  test.each(['', ' ', ' \xff anything', ' '.padEnd(92, 'x')])('UNKNOWN followed by %j', (ignored) => {
    expectHeader(`PROXY UNKNOWN${ignored}\r\n`, { version: 1, command: 'proxy', ...nowhere });
  });

  test.each(['PROXY UNKNOWN ', 'PROXY TCP4 '])('%s may not go on for more than 107 bytes', (start) => {
    const tooLong = { values: [], error: 'LIMIT_EXCEEDED', offset: 0 };
    expectResult(proxyHeader, `${start.padEnd(108, '1')}\r\n`, tooLong, { open: true });
  });

  test('the CRLF counts toward the limit', () => {
    const input = `${'PROXY UNKNOWN '.padEnd(106, 'x')}\r\n`;
    expectResult(proxyHeader, input, { values: [], error: 'LIMIT_EXCEEDED' }, { open: true });
  });

  test('addresses are judged as node:net judges them', () => {
    const pieces = fc.constantFrom(
      ':',
      '::',
      '.',
      '0',
      '1',
      '01',
      '255',
      '256',
      'fFfF',
      '1:2:3',
      '1.2.3.4',
      '1.2',
    );
    const accepts = (word: string, text: string) => {
      try {
        return parse(proxyHeader, `PROXY ${word} ${text} ${text} 1 1\r\n`).source !== null;
      } catch {
        return false;
      }
    };
    fc.assert(
      fc.property(
        fc.oneof(fc.string({ unit: pieces, maxLength: 7 }), fc.ipV6(), fc.ipV4Extended()),
        (text) => {
          fc.pre(text.length < 44);
          expect([accepts('TCP4', text), accepts('TCP6', text)]).toEqual([isIPv4(text), isIPv6(text)]);
        },
      ),
      { seed: 1, numRuns: 4000 },
    );
  });
});

describe('version 2', () => {
  test.each([
    ['\x11', 'stream'],
    ['\x12', 'datagram'],
  ])('IPv4 %j', (protocol, transport) => {
    const header = { version: 2, command: 'proxy', family: 'IPv4', transport, source, destination, tlvs: [] };
    expectHeader(version2(`\x21${protocol}`, IPV4_BLOCK), header);
  });

  test('IPv6', () => {
    const block = `${'\x20\x01\x0d\xb8'.padEnd(15, '\0')}\x07${'\x01'.padStart(16, '\0')}\0\x01\x01\xbb`;
    expectHeader(version2('\x21\x21', block), {
      family: 'IPv6',
      source: { address: '2001:db8::7', port: 1 },
      destination: { address: '::1', port: 443 },
    });
  });

  test.each([
    ['/run/\xc3\xa9\0\xffjunk', '/run/é'],
    ['\0abstract\0name', '\0abstract\0name'],
    ['x'.repeat(108), 'x'.repeat(108)],
    ['', ''],
  ])('the Unix address %j', (written, address) => {
    expectHeader(version2('\x21\x31', written.padEnd(108, '\0') + '/b'.padEnd(108, '\0')), {
      family: 'unix',
      source: { address, port: 0 },
      destination: { address: '/b', port: 0 },
    });
  });

  test.each([
    ['LOCAL', '\x20\0', '', 'local'],
    ['LOCAL with a length', '\x20\0', '\x04\0\x02\0\0', 'local'],
    ['LOCAL with any family', '\x20\xff', IPV4_BLOCK, 'local'],
    ['an unspecified family', '\x21\x01', 'junk', 'proxy'],
    ['an unspecified transport', '\x21\x10', IPV4_BLOCK, 'proxy'],
  ])('%s has no addresses', (_, kind, block, command) => {
    expectHeader(version2(kind, block), { version: 2, command, ...nowhere });
  });

  test('TLVs are kept in order, known or not', () => {
    const tlvs = [
      [1, 'h2'],
      [4, ''],
      [5, 'i'.repeat(128)],
      [0xea, '\x01vpce-1'],
    ] as const;
    expectHeader(withTlvs(...tlvs.map(([type, value]) => tlv(type, value))), {
      tlvs: tlvs.map(([type, value]) => ({ type, value: latin1(value) })),
    });
  });

  test('the SSL TLV is decoded', () => {
    const details = [
      'TLSv1.3',
      'Zo\xc3\xab',
      'cipher',
      'SHA256',
      'EC256',
      'X25519',
      'scheme',
      '\x30\xff',
      'unknown',
    ];
    const value = `\x07\0\0\0\0${details.map((detail, index) => tlv(0x21 + index, detail)).join('')}`;
    const ssl = {
      tls: true,
      certificateInConnection: true,
      certificateInSession: true,
      verified: true,
      verifyResult: 0,
      version: 'TLSv1.3',
      commonName: 'Zoë',
      cipher: 'cipher',
      signatureAlgorithm: 'SHA256',
      keyAlgorithm: 'EC256',
      group: 'X25519',
      signatureScheme: 'scheme',
      certificate: latin1('\x30\xff'),
    };
    expectHeader(withTlvs(tlv(0x20, value)), { tlvs: [{ type: 0x20, value: latin1(value), ssl }] });
  });

  test.each(['\x01\0\0\0\0', '\x07\0\0\0\x15'])('the client of %j is not verified', (value) => {
    expectHeader(withTlvs(tlv(0x20, value)), {
      tlvs: [withFields({ ssl: withFields({ verified: false, commonName: null }) })],
    });
  });

  test('the checksum is CRC32c', () => {
    expect(checksumOf(utf8('123456789'), 9)).toBe(0xe3069283);
  });

  test('the checksum covers the bytes before and after it', () => {
    const tlvs = [
      { type: 3, value: '' },
      { type: 2, value: 'example.com' },
    ];
    const bytes = encodeProxyHeader({ version: 2, source, destination, tlvs });
    expectHeader(textOf(bytes), { source });
    for (const position of [16, 31, bytes.length - 1]) {
      expect(() => parse(proxyHeader, bytes.with(position, bytes[position] ^ 1))).toThrow(
        /CRC32c does not match/,
      );
    }
  });

  test('the largest header, full of empty TLVs', () => {
    expect(parse(proxyHeader, latin1(withTlvs(tlv(4, '').repeat(21_841)))).tlvs).toHaveLength(21_841);
  });
});

test.each([
  ['G', 0, /Expected a PROXY header/],
  ['\x16\x03\x01', 0, /Expected a PROXY header/],
  ['proxy ', 0, /Expected a PROXY header/],
  ['\r\n\r\nGET', 0, /Expected a PROXY header/],
  ['PROXY UDP4 ', 6, /TCP4/],
  ['PROXY UNKNOWNX\r\n', 13, /Expected/],
  ['PROXY UNKNOWN x\nGET / HTTP/1.1\r\n', 15, /Expected/],
  ['PROXY UNKNOWN x\rx\r\n', 15, /Expected/],
  ['PROXY TCP4  1.1.1.1 ', 11, /Expected an IPv4 address/],
  ['PROXY TCP4 1.1.1.01 ', 11, /not an IPv4 address/],
  ['PROXY TCP4 1.1.1.256 ', 11, /not an IPv4 address/],
  ['PROXY TCP4 ::1 ', 11, /not an IPv4 address/],
  ['PROXY TCP6 1.1.1.1 ', 11, /not an IPv6 address/],
  ['PROXY TCP6 1::2::3 ', 11, /not an IPv6 address/],
  ['PROXY TCP6 ::1 ::1 65536 ', 19, /A port must/],
  ['PROXY TCP6 ::1 ::1 01 ', 19, /A port must/],
  ['PROXY TCP6 ::1 ::1 +1 ', 19, /Expected a port/],
  ['PROXY TCP6 ::1 ::1 1 1\n', 22, /Expected/],
  ['PROXY TCP6 ::1 ::1 1 1 \r\n', 22, /Expected/],
  [`${SIGNATURE}\x11`, 12, /no version 1 with command 1/],
  [`${SIGNATURE}\x22`, 12, /no version 2 with command 2/],
  [`${SIGNATURE}\x21\x41`, 13, /no family 4/],
  [`${SIGNATURE}\x21\x13`, 13, /transport 3/],
  [`${SIGNATURE}\x21\x21\0\x23`, 14, /35 is too short/],
  [withTlvs('\x01\0'), 30, /a TLV/],
  [withTlvs('\x01\0\x05ab'), 33, /a TLV/],
  [withTlvs(tlv(3, 'abc')), 29, /must have 4 bytes/],
  [withTlvs(tlv(3, 'abcd')), 0, /does not match/],
  [withTlvs(tlv(3, 'abcd'), tlv(3, 'abcd')), 28, /only one CRC32c/],
  [withTlvs(tlv(5, 'x'.repeat(129))), 29, /at most 128/],
  [withTlvs(tlv(0x20, '\x01\0\0\0')), 35, /a TLV/],
  [withTlvs(tlv(0x20, '\x01\0\0\0\0\x21\0\x09x'), tlv(4, 'x'.repeat(9))), 40, /a TLV/],
])('%j is refused without waiting for more', (input, offset, message) => {
  const refusal = { values: [], error: 'UNEXPECTED_INPUT', offset, line: undefined };
  expect(expectResult(proxyHeader, input, refusal, { open: true })?.message).toMatch(message);
});

test.each([
  'PROXY TCP4 192.0.2.7 198.51.100.9 40000 8443\r\n',
  'PROXY UNKNOWN x\r\n',
  withTlvs(tlv(1, 'h2')),
])('every beginning of %j is cut short', (header) => {
  for (let length = 0; length < header.length; length++) {
    const cutShort = expect.objectContaining({ code: 'UNEXPECTED_END', offset: length });
    expect(() => parse(proxyHeader, latin1(header.slice(0, length)))).toThrow(cutShort);
  }
});

describe('encodeProxyHeader', () => {
  test.each<[ProxyHeaderInit, string]>([
    [{ version: 1, source, destination }, 'PROXY TCP4 192.0.2.7 198.51.100.9 40000 8443\r\n'],
    [{ version: 1 }, 'PROXY UNKNOWN\r\n'],
    [{ version: 2, command: 'local' }, version2('\x20\0', '')],
    [{ version: 2, source, destination, tlvs: [{ type: 2, value: 'é' }] }, withTlvs(tlv(2, '\xc3\xa9'))],
  ])('writes %j', (header, expected) => {
    expect(textOf(encodeProxyHeader(header))).toBe(expected);
  });

  test('what it writes is read back, and written again the same', () => {
    // The system writes the obsolete IPv4-compatible addresses with dots, which RFC 5952 does not ask for.
    const ipv6 = fc
      .ipV6()
      .map((address) => new SocketAddress({ address, family: 'ipv6' }).address)
      .filter((address) => !/^::\d+\./.test(address));
    const endpoints = (family: string, address: fc.Arbitrary<string>, port = fc.nat(65535)) => {
      const end = fc.record({ address, port });
      return fc.record({ family: fc.constant(family), source: end, destination: end });
    };
    const ip = fc.oneof(endpoints('IPv4', fc.ipV4()), endpoints('IPv6', ipv6));
    const extras = fc.record({
      version: fc.constant(2),
      transport: fc.constantFrom('stream', 'datagram'),
      tlvs: fc.array(fc.record({ type: fc.constantFrom(1, 2, 4, 5, 0x30, 0xe0), value: fc.uint8Array() })),
    });
    const headers = fc.oneof(
      fc.tuple(ip, fc.constant({ version: 1 })),
      fc.tuple(fc.oneof(ip, endpoints('unix', fc.string(), fc.constant(0))), extras),
    );
    fc.assert(
      fc.property(headers, ([addresses, others]) => {
        const header = { ...addresses, ...others } as ProxyHeaderInit;
        const bytes = encodeProxyHeader(header);
        const read = parse(proxyHeader, bytes);
        expect(read).toMatchObject(header);
        expect(encodeProxyHeader(read)).toEqual(bytes);
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  const big = { type: 4, value: new Uint8Array(40_000) };
  test.each<[Partial<ProxyHeaderInit>, RegExp]>([
    [{ version: 1, source: { address: '1.1.1.1\r\nGET /', port: 1 } }, /not an IPv4 address/],
    [{ destination: { address: '::1', port: 1 } }, /not an IPv4 address/],
    [{ source: { ...source, port: 65536 } }, /port must be/],
    [{ source: null }, /both a source and a destination/],
    [{ command: 'local' }, /no addresses/],
    [{ version: 1, transport: 'datagram' }, /Use version 2/],
    [{ version: 1, tlvs: [big] }, /Use version 2/],
    [{ version: 1, command: 'local', source: null, destination: null }, /no local command/],
    [{ source: null, destination: null, tlvs: [big] }, /without addresses/],
    [{ family: 'unix', source: { address: 'é'.repeat(55), port: 0 } }, /at most 108/],
    [{ family: 'unix', source: { address: 'a\0b', port: 0 } }, /not a socket path/],
    [{ tlvs: [{ type: 256, value: '' }] }, /TLV type/],
    [{ tlvs: [{ type: 5, value: 'x'.repeat(129) }] }, /at most 128/],
    [{ tlvs: [big, big] }, /from 0 to 65535/],
  ])('refuses what cannot be written (%#)', (change, message) => {
    expect(() => encodeProxyHeader({ version: 2, source, destination, ...change })).toThrow(
      expect.objectContaining({ code: 'CANNOT_ENCODE', message: expect.stringMatching(message) }),
    );
  });

  test('names a wrong field', () => {
    expect(() => encodeProxyHeader({} as never)).toThrow(/"version" must be one of 1, 2/);
    expect(() => encodeProxyHeader({ version: 2, src: source } as never)).toThrow(/"src"/);
  });
});

test.each([
  ['commonName', 0x22],
  ['cipher', 0x23],
])('a %s that is not UTF-8 is read as Latin-1', (name, type) => {
  const value = `\x07\0\0\0\0${tlv(type, 'Zo\xeb')}`;
  expectHeader(withTlvs(tlv(0x20, value)), {
    tlvs: [{ type: 0x20, value: latin1(value), ssl: withFields({ [name]: 'Zoë' }) }],
  });
});

test.each(['/run/\xe9', '\0\xff\0\xfe'])(
  'the Unix address %j, which is not UTF-8, is read as Latin-1',
  (address) => {
    const block = address.padEnd(108, '\0') + '/b'.padEnd(108, '\0');
    expectHeader(version2('\x21\x31', block), { source: { address, port: 0 } });
  },
);
