// DNS messages (RFC 1035, section 4) beside dns-packet.
//
// A compressed name points to an earlier place in the message, which a grammar cannot go back to. So the value has the
// pointer, and `labelsOf` follows it.

import { createEncoder, type Parser, p, parse, type ValueOf } from 'chunkwise';
import { checkChunking } from 'chunkwise/testing';
import dnsPacket, { type Packet } from 'dns-packet';
import { describe, expect, test } from 'vitest';
import { Random } from '../fuzz/random.ts';

const pointer = p
  .bits({ mark: 2, offset: 14 })
  .filter(({ mark }) => mark === 3)
  .map(
    ({ offset }) => offset,
    (offset) => ({ mark: 3, offset }),
  );
const name = p.struct({
  labels: p.many(p.text(p.range(p.u8, 1, 63))),
  pointer: p.alt(p.literal('\0').as(undefined), pointer),
});
type Name = ValueOf<typeof name>;

const TYPES = {
  A: 1,
  NS: 2,
  CNAME: 5,
  SOA: 6,
  PTR: 12,
  MX: 15,
  TXT: 16,
  AAAA: 28,
  SRV: 33,
  NULL: 10,
} as const;
type Type = keyof typeof TYPES;
const TYPE_NAMES = Object.keys(TYPES) as Type[];

const DATA: Record<Type, Parser<unknown>> = {
  A: p.counted(4, p.u8),
  NS: name,
  CNAME: name,
  SOA: p.struct(
    { mname: name, rname: name },
    { serial: p.u32be, refresh: p.u32be, retry: p.u32be, expire: p.u32be, minimum: p.u32be },
  ),
  PTR: name,
  MX: p.struct({ preference: p.u16be, exchange: name }),
  TXT: p.many(p.bytes(p.u8)),
  AAAA: p.counted(8, p.u16be),
  SRV: p.struct({ priority: p.u16be, weight: p.u16be, port: p.u16be, target: name }),
  NULL: p.rest,
};

const type = p.dispatch(
  p.u16be,
  Object.fromEntries(TYPE_NAMES.map((each) => [TYPES[each], p.succeed(each)])),
);
const dnsClass = p.dispatch(p.u16be, { 1: p.succeed('IN'), 3: p.succeed('CH') });
const question = p.struct({ name, type, class: dnsClass });
const record = p
  .struct({ name, type, class: dnsClass, ttl: p.u32be })
  .extend((earlier) => p.struct({ data: p.sized(p.u16be, p.dispatch(earlier.field('type'), DATA)) }));

const message = p
  .struct(
    {
      id: p.u16be,
      flags: p.bits({ qr: 1, opcode: 4, aa: 1, tc: 1, rd: 1, ra: 1, z: 1, ad: 1, cd: 1, rcode: 4 }),
    },
    { questionCount: p.u16be, answerCount: p.u16be, authorityCount: p.u16be, additionalCount: p.u16be },
  )
  .extend(
    (earlier) =>
      p.struct({
        questions: p.counted(earlier.field('questionCount'), question),
        answers: p.counted(earlier.field('answerCount'), record),
        authorities: p.counted(earlier.field('authorityCount'), record),
        additionals: p.counted(earlier.field('additionalCount'), record),
      }),
    { derived: ['questionCount', 'answerCount', 'authorityCount', 'additionalCount'] },
  );
type Message = ValueOf<typeof message>;

const SECTIONS = ['answers', 'authorities', 'additionals'] as const;
const OPCODES = ['QUERY', 'IQUERY', 'STATUS', 'OPCODE_3', 'NOTIFY', 'UPDATE'];
const RCODES = [
  'NOERROR',
  'FORMERR',
  'SERVFAIL',
  'NXDOMAIN',
  'NOTIMP',
  'REFUSED',
  'YXDOMAIN',
  'YXRRSET',
  'NXRRSET',
];

function labelsOf({ labels, pointer }: Name, bytes: Uint8Array): string[] {
  if (pointer === undefined) return labels;
  return [...labels, ...labelsOf(parse(p.terminated(name, p.rest), bytes.subarray(pointer)), bytes)];
}

/** A part of a message as dns-packet has it: names as text, and bytes as Buffers. */
function resolved(part: unknown, bytes: Uint8Array): unknown {
  if (typeof part !== 'object' || part === null) return part;
  if (part instanceof Uint8Array) return Buffer.from(part);
  if (Array.isArray(part)) return part.map((item) => resolved(item, bytes));
  if ('labels' in part) return labelsOf(part as Name, bytes).join('.') || '.';
  return Object.fromEntries(Object.entries(part).map(([key, field]) => [key, resolved(field, bytes)]));
}

function theirRecord(ours: ValueOf<typeof record>, bytes: Uint8Array): object {
  const theirs = { ...(resolved(ours, bytes) as object), flush: false };
  const numbers = ours.data as number[];
  if (ours.type === 'A') return { ...theirs, data: numbers.join('.') };
  return ours.type === 'AAAA'
    ? { ...theirs, data: numbers.map((group) => group.toString(16)).join(':') }
    : theirs;
}

/** What dns-packet takes and gives for a message, whose pointers lead into `bytes`. */
function theirMessage(ours: Message, bytes: Uint8Array = new Uint8Array()): Packet {
  const { opcode, rcode, ...flags } = ours.flags;
  const { qr, aa, tc, rd, ra, z, ad, cd } = flags;
  return {
    id: ours.id,
    type: qr ? 'response' : 'query',
    flags: [aa, tc, rd, ra, z, ad, cd].reduce((sum, bit) => 2 * sum + bit, opcode) * 16 + rcode,
    opcode: OPCODES[opcode],
    rcode: RCODES[rcode],
    ...Object.fromEntries(Object.entries(flags).map(([flag, bit]) => [`flag_${flag}`, bit === 1])),
    questions: resolved(ours.questions, bytes),
    ...Object.fromEntries(SECTIONS.map((key) => [key, ours[key].map((each) => theirRecord(each, bytes))])),
  } as Packet;
}

const listOf = <T>(length: number, make: () => T) => Array.from({ length }, make);

/** With `placeOfName`, names may end in a pointer to the place that it gives. */
function randomMessage(random: Random, placeOfName?: (sofar: Message) => number): Message {
  const [bit, u16, u32] = [2, 2 ** 16, 2 ** 32].map((count) => () => random.below(count));
  const bytes = () => Uint8Array.from(listOf(random.size(256) - 1, () => random.below(256)));
  const places: number[] = [];
  const label = (most: number) => listOf(random.size(most), () => random.pick([...'abcXYZ019-_'])).join('');
  // A whole name has at most 255 bytes, however many pointers it follows.
  const name = (): Name =>
    placeOfName === undefined
      ? { labels: listOf(random.below(4), () => label(63)), pointer: undefined }
      : { labels: listOf(random.below(2), () => label(9)), pointer: random.pick([undefined, ...places]) };
  const data: Record<Type, () => unknown> = {
    A: () => listOf(4, () => random.below(256)),
    NS: name,
    CNAME: name,
    SOA: () => ({
      mname: name(),
      rname: name(),
      serial: u32(),
      refresh: u32(),
      retry: u32(),
      expire: u32(),
      minimum: u32(),
    }),
    PTR: name,
    MX: () => ({ preference: u16(), exchange: name() }),
    TXT: () => listOf(random.below(4), bytes),
    // Without a group of zeros, an address has only one spelling.
    AAAA: () => listOf(8, () => random.size(0xffff)),
    SRV: () => ({ priority: u16(), weight: u16(), port: u16(), target: name() }),
    NULL: bytes,
  };
  const [opcode, rcode] = [OPCODES, RCODES].map(({ length }) => random.below(length));
  const sofar: Message = {
    id: u16(),
    flags: {
      qr: bit(),
      opcode,
      aa: bit(),
      tc: bit(),
      rd: bit(),
      ra: bit(),
      z: bit(),
      ad: bit(),
      cd: bit(),
      rcode,
    },
    questions: [],
    answers: [],
    authorities: [],
    additionals: [],
  };
  for (const key of ['questions', ...SECTIONS] as const) {
    for (let left = random.below(5); left > 0; left--) {
      const place = placeOfName?.(sofar);
      const start = {
        name: name(),
        type: random.pick(TYPE_NAMES),
        class: random.pick(['IN', 'CH'] as const),
      };
      if (key === 'questions') sofar.questions.push(start);
      else sofar[key].push({ ...start, ttl: u32(), data: data[start.type]() });
      if (place !== undefined) places.push(place);
    }
  }
  return sofar;
}

const SEEDS = Array.from({ length: 300 }, (_, seed) => seed);
const hexOf = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');

describe.each([true, false])('with compile: %s', (compile) => {
  const write = createEncoder(message, { compile });

  test('random messages have the same bytes and the same values', () => {
    for (const seed of SEEDS) {
      const value = randomMessage(new Random(seed));
      const theirs = dnsPacket.encode(theirMessage(value));
      const ours = write(value);
      expect(hexOf(ours), `seed ${seed}`).toBe(hexOf(theirs));
      expect(parse(message, new Uint8Array(theirs), { compile }), `seed ${seed}`).toEqual(value);
      expect(dnsPacket.decode(Buffer.from(ours)), `seed ${seed}`).toEqual(theirMessage(value));
    }
  });

  // dns-packet follows pointers, but writes none.
  test('compressed names lead to the same text', () => {
    let shorter = 0;
    for (const seed of SEEDS) {
      const value = randomMessage(new Random(seed), (sofar) => write(sofar).length);
      const bytes = write(value);
      const read = parse(message, bytes, { compile });
      const theirs = dnsPacket.decode(Buffer.from(bytes));
      expect(read, `seed ${seed}`).toEqual(value);
      expect(theirMessage(read, bytes), `seed ${seed}`).toEqual(theirs);
      if (bytes.length < dnsPacket.encodingLength(theirs)) shorter++;
    }
    expect(shorter).toBeGreaterThan(SEEDS.length / 2);
  });

  test('a pointer may lead into the middle of a name', () => {
    const header = '\x12\x34\x81\x80\0\x01\0\x01\0\0\0\0';
    const asked = '\x03www\x07example\x03org\0\0\x05\0\x01';
    const answer = '\xc0\x0c\0\x05\0\x01\0\0\0\x3c\0\x06\x03cdn\xc0\x10';
    const bytes = Buffer.from(header + asked + answer, 'latin1');
    const value = parse(message, bytes, { compile });
    expect(theirMessage(value, bytes)).toEqual(dnsPacket.decode(bytes));
    expect(theirMessage(value, bytes).answers).toMatchObject([
      { name: 'www.example.org', data: 'cdn.example.org' },
    ]);
    expect(hexOf(write(value))).toBe(hexOf(bytes));
  });
});

test('messages over TCP have the same bytes, and may be cut anywhere', () => {
  const overTcp = p.sized(p.u16be, message);
  const values = SEEDS.slice(0, 5).map((seed) => randomMessage(new Random(seed)));
  const bytes = new Uint8Array(
    Buffer.concat(values.map((value) => dnsPacket.streamEncode(theirMessage(value)))),
  );
  expect(values.map(createEncoder(overTcp)).map(hexOf).join('')).toBe(hexOf(bytes));
  expect(checkChunking(overTcp, bytes, { singleCuts: 100, open: true })).toMatchObject({
    values,
    error: undefined,
  });
});
