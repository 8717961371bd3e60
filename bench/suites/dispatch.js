// A protocol of many small messages, against the same protocol with a quarter of them.

import { throughDecoder } from '../support/drivers.js';
import { generator } from '../support/inputs.js';
import { load } from '../support/load.js';
import { cut } from '../support/turns.js';

const MESSAGES = 100_000;
const BODY = [0, 10, 0, 0, 0, 7, 2, ...Buffer.from('hi'), 1, 0, 80];

const protocolOf =
  (types) =>
  ({ tagOf }) => {
    const { p } = load('chunkwise');
    const message = (tag) =>
      p.sized(
        p.u16be,
        p.struct({
          type: p.succeed(`message ${tag}`),
          id: p.u32be,
          name: p.text(p.u8),
          ports: p.counted(p.u8, p.u16be),
        }),
      );
    const table = Object.fromEntries(Array.from({ length: types }, (_, tag) => [tag, message(tag)]));
    const random = generator();
    const bytes = Buffer.from(Array.from({ length: MESSAGES }, () => [tagOf(random, types), ...BODY]).flat());
    return throughDecoder(cut(bytes), p.dispatch(p.u8, table));
  };

/** Each contender makes its own bytes, since the tags depend on how many types it has. */
const tagged = (tagOf) => () => ({ tagOf, size: MESSAGES * (1 + BODY.length) });

export default [
  {
    name: 'a dispatch of 120 types of message',
    inputs: {
      'all types, at random': tagged((random, types) => random.below(types)),
      'one type': tagged((_, types) => types - 1),
    },
    normalize: ({ id, name, ports }) => [id, name, ports],
    contenders: { chunkwise: protocolOf(120), 'chunkwise, 30 types': protocolOf(30) },
    // At most 1.5 times the time.
    floors: { 'chunkwise, 30 types': 0.67 },
  },
];
