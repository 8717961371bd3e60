// A binary protocol in both directions: the PUBLISH packet of MQTT 3.1.1 (section 3.3), whose flags decide its fields.

import { throughDecoder } from '../support/drivers.js';
import { generator } from '../support/inputs.js';
import { load } from '../support/load.js';

const PUBLISH = 3;

function packets(count, payloadOf) {
  const random = generator();
  return Array.from({ length: count }, () => {
    const qos = random.below(3);
    return {
      type: PUBLISH,
      dup: 0,
      qos,
      retain: random.below(2),
      topic: `sensors/${random.word()}/${random.below(100)}`,
      id: qos > 0 ? 1 + random.below(65535) : undefined,
      payload: Buffer.from(payloadOf(random)),
    };
  });
}

const readings = () =>
  packets(50_000, (random) => JSON.stringify({ celsius: random.below(400) / 10, note: random.words(2) }));
const documents = () => packets(10_000, (random) => random.words(80));

/** Written by hand, so that the input owes nothing to a contender. */
function bytesOf({ qos, retain, topic, id, payload }) {
  const body = [0, topic.length, ...Buffer.from(topic), ...(qos > 0 ? [id >> 8, id & 0xff] : []), ...payload];
  const length = body.length < 128 ? [body.length] : [body.length | 0x80, body.length >> 7];
  return Buffer.from([(PUBLISH << 4) | (qos << 1) | retain, ...length, ...body]);
}

const streams = {
  'payloads of 40 bytes': () => Buffer.concat(readings().map(bytesOf)),
  'payloads of 500 bytes': () => Buffer.concat(documents().map(bytesOf)),
};
const toWrite = (make) => () => {
  const values = make();
  return { values, size: values.reduce((size, value) => size + bytesOf(value).length, 0) };
};

function withExtend(p) {
  return p.bits({ type: 4, dup: 1, qos: 2, retain: 1 }).extend((earlier) => {
    const hasId = earlier((head) => head.qos > 0);
    return p.sized(
      p.varint,
      p.struct({ topic: p.text(p.u16be), id: p.when(hasId, p.u16be), payload: p.rest }),
    );
  });
}

/** As one would write it without `extend`: the rest of the packet's parser is built for each packet. */
function withChain(p) {
  return p.bits({ type: 4, dup: 1, qos: 2, retain: 1 }).chain(({ type, dup, qos, retain }) =>
    p
      .sized(
        p.varint,
        p.struct({
          topic: p.text(p.u16be),
          id: qos > 0 ? p.u16be : p.succeed(undefined),
          payload: p.rest,
        }),
      )
      .map(({ topic, id, payload }) => ({ type, dup, qos, retain, topic, id, payload })),
  );
}

function reading(name, grammar, floor) {
  return {
    name: `MQTT publish packets, read with ${name}`,
    inputs: streams,
    normalize: ({ qos, retain, topic, id, messageId, payload }) => [
      qos,
      Number(retain),
      topic,
      id ?? messageId ?? null,
      Buffer.from(payload).toString(),
    ],
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, grammar(load('chunkwise').p)),
      async 'mqtt-packet'(chunks) {
        const { parser } = await import('mqtt-packet');
        return (emit) => {
          const packetParser = parser().on('packet', emit);
          for (const chunk of chunks) packetParser.parse(chunk);
        };
      },
    },
    floors: { 'mqtt-packet': floor },
  };
}

const writingWith =
  (options) =>
  ({ values }) => {
    const { createEncoder, p } = load('chunkwise');
    const write = createEncoder(withExtend(p), options);
    return (emit) => {
      for (const value of values) emit(write(value));
    };
  };

export default [
  reading('extend', withExtend, 8),
  reading('chain', withChain, 1),
  {
    name: 'MQTT publish packets, written',
    inputs: { 'payloads of 40 bytes': toWrite(readings), 'payloads of 500 bytes': toWrite(documents) },
    normalize: (bytes) => Buffer.from(bytes).toString('latin1'),
    contenders: {
      chunkwise: writingWith({}),
      'chunkwise, compile: false': writingWith({ compile: false }),
      async 'mqtt-packet'({ values }) {
        const { generate } = await import('mqtt-packet');
        const theirs = values.map(({ qos, retain, topic, id, payload }) => ({
          cmd: 'publish',
          dup: false,
          qos,
          retain: retain === 1,
          topic,
          messageId: id,
          payload,
        }));
        return (emit) => {
          for (const packet of theirs) emit(generate(packet));
        };
      },
    },
    floors: { 'mqtt-packet': 2 },
  },
];
