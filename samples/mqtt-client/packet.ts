// The packets of MQTT 3.1.1 that a client with a clean session needs. The numbers are sections of the OASIS standard.

import { type Parser, p, type ValueOf } from 'chunkwise';

const text = p.text(p.u16be);
const id = p.u16be;

/** 2.2.3: after its first byte, a packet has the length of the rest. */
function body<const Type extends string, Fields extends object>(type: Type, fields: Parser<Fields>) {
  return p.sized(
    p.varint,
    p.struct({ type: p.succeed(type) }).extend(() => fields),
  );
}

/** 3.3.1: only PUBLISH has flags in its first byte, and only above QoS 0 an identifier. */
const publish = p
  .bits({ code: 4, dup: 1, qos: 2, retain: 1 })
  .filter(({ code, qos }) => code === 3 && qos < 3, 'This is no packet that a client knows')
  .extend((earlier) =>
    body('publish', p.struct({ topic: text, id: p.when(earlier.field('qos'), id), payload: p.rest })),
  );

/** 3.1.2: the protocol's name, its level, and the flag for a clean session. */
const connect = p.struct('\0\x04MQTT\x04\x02', { keepAlive: p.u16be, clientId: text });

export const packet = p.alt(
  p.dispatch(p.u8, {
    16: body('connect', connect),
    32: body('connack', p.struct({ sessionPresent: p.u8, returnCode: p.u8 })),
    64: body('puback', p.struct({ id })),
    80: body('pubrec', p.struct({ id })),
    98: body('pubrel', p.struct({ id })),
    112: body('pubcomp', p.struct({ id })),
    130: body('subscribe', p.struct({ id, filter: text, qos: p.u8 })),
    144: body('suback', p.struct({ id, granted: p.u8 })),
    192: body('pingreq', p.struct()),
    208: body('pingresp', p.struct()),
    224: body('disconnect', p.struct()),
  }),
  publish,
);

export type Packet = ValueOf<typeof packet>;
