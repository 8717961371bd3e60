// A recursive binary value in both directions: all of MessagePack but its extensions, as one `alt`.

import { Decoder, decode, Encoder, encode } from '@msgpack/msgpack';
import { throughDecoder } from '../support/drivers.js';
import { generator } from '../support/inputs.js';
import { load } from '../support/load.js';

/** The options are in the order of the specification. */
function messagePack(p, toObject = Object.fromEntries) {
  const value = p.lazy(() => anyValue);
  const marker = (byte) => p.literal(Uint8Array.of(byte));
  const after = (byte, content) => p.preceded(marker(byte), content);
  const countIn = (first, last) =>
    p.range(p.u8, first, last).map(
      (byte) => byte - first,
      (count) => count + first,
    );
  const array = (count) => p.counted(count, value);
  const map = (count) => p.counted(count, p.seq(value, value)).map(toObject, Object.entries);
  const anyValue = p.alt(
    p.range(p.u8, 0x00, 0x7f),
    map(countIn(0x80, 0x8f)),
    array(countIn(0x90, 0x9f)),
    p.text(countIn(0xa0, 0xbf)),
    marker(0xc0).as(null),
    marker(0xc2).as(false),
    marker(0xc3).as(true),
    after(0xc4, p.bytes(p.u8)),
    after(0xc5, p.bytes(p.u16be)),
    after(0xc6, p.bytes(p.u32be)),
    after(0xca, p.f32be),
    after(0xcb, p.f64be),
    after(0xcc, p.u8),
    after(0xcd, p.u16be),
    after(0xce, p.u32be),
    after(0xcf, p.u64be),
    after(0xd0, p.i8),
    after(0xd1, p.i16be),
    after(0xd2, p.i32be),
    after(0xd3, p.i64be),
    after(0xd9, p.text(p.u8)),
    after(0xda, p.text(p.u16be)),
    after(0xdb, p.text(p.u32be)),
    after(0xdc, array(p.u16be)),
    after(0xdd, array(p.u32be)),
    after(0xde, map(p.u16be)),
    after(0xdf, map(p.u32be)),
    p.range(p.i8, -32, -1),
  );
  return anyValue;
}

function records(ascii) {
  const random = generator({ ascii });
  return Array.from({ length: 20_000 }, (_, index) => ({
    id: index,
    name: `${random.word()} ${index}`,
    price: random.below(10_000) / 100,
    change: random.below(200) - 100,
    tags: [random.word(), random.word()],
    stock: { open: random.below(2) === 0, note: null, sizes: [1, 2, random.below(500)] },
  }));
}

const bytesOf = (values) => Buffer.concat(values.map((value) => encode(value)));

const inputsAs = (shape) => ({
  'small nested records, ASCII': () => shape(records(true)),
  'small nested records, non-ASCII': () => shape(records(false)),
});

function reading(name, grammar, floor) {
  return {
    name,
    inputs: inputsAs(bytesOf),
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, grammar(load('chunkwise').p)),
      // Its decoder for streams awaits each value, and is slower.
      '@msgpack/msgpack, on the whole input'(chunks) {
        const decoder = new Decoder();
        const whole = Buffer.concat(chunks);
        return (emit) => {
          for (const value of decoder.decodeMulti(whole)) emit(value);
        };
      },
    },
    floors: { '@msgpack/msgpack, on the whole input': floor },
  };
}

function writing(name, grammar, floor) {
  return {
    name,
    inputs: inputsAs((values) => ({ values, size: bytesOf(values).length })),
    // A number has several spellings, and the grammar takes the first that is exact.
    normalize: (bytes) => decode(bytes),
    contenders: {
      chunkwise({ values }) {
        const { createEncoder, p } = load('chunkwise');
        const write = createEncoder(grammar(p));
        return (emit) => {
          for (const value of values) emit(write(value));
        };
      },
      '@msgpack/msgpack'({ values }) {
        const encoder = new Encoder();
        return (emit) => {
          for (const value of values) emit(encoder.encode(value));
        };
      },
    },
    floors: { '@msgpack/msgpack': floor },
  };
}

/** The compiler cannot see into this callback, and V8's Object.fromEntries alone takes about as long as the peer. */
const withOwnCallback = (p) => messagePack(p, (entries) => Object.fromEntries(entries));

export default [
  reading('MessagePack, read', messagePack, 0.7),
  reading('MessagePack, read with a callback of its own for maps', withOwnCallback),
  writing('MessagePack, written', messagePack, 0.5),
  writing('MessagePack, written with a callback of its own for maps', withOwnCallback),
];
