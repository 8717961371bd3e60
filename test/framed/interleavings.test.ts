// Random programs on a real socket. The model is the peer's own record of what it said, and to whom.

import { getEventListeners } from 'node:events';
import { expect, test } from 'vitest';
import { Random } from '../fuzz/random.ts';
import { range, turn } from '../support/flows.ts';
import { framedLines, tcp } from './connections.ts';

const SEEDS = Number(process.env.FRAMED_SEEDS ?? 30);
/** How a reply is known: by its place, by its place among notices, or by an id, which lets the peer mix the replies. */
const PROTOCOLS = ['order', 'order and notices', 'ids'] as const;

const repliesTo = (id: number, count: number) =>
  range(count).map((index) => `${id}:${index}${index === count - 1 ? '.' : ''}`);

/** Answers each "id count" with that many replies, in random pieces, until its input ends. */
async function serve(
  random: Random,
  protocol: (typeof PROTOCOLS)[number],
  far: Awaited<ReturnType<typeof tcp>>['far'],
) {
  const [asked, notices, owed]: [string[], string[], string[][]] = [[], [], []];
  let [input, output] = ['', ''];
  far.on('data', (chunk) => {
    const requests = (input + chunk).split('\n');
    input = requests.pop() as string;
    asked.push(...requests);
    for (const [id, count] of requests.map((text) => text.split(' ').map(Number)))
      if (count > 0) owed.push(repliesTo(id, count));
  });
  while (!far.readableEnded || owed.length > 0 || output !== '') {
    for (let count = random.size(60); count > 0 && owed.length > 0; count--) {
      if (protocol !== 'order' && random.oneIn(8))
        output += `${notices[notices.push(`news ${notices.length}`) - 1]}\n`;
      const index = protocol === 'ids' ? random.below(owed.length) : 0;
      output += `${owed[index].shift()}\n`;
      if (owed[index].length === 0) owed.splice(index, 1);
    }
    const length = random.oneIn(2) ? output.length : random.below(output.length);
    far.write(output.slice(0, length));
    output = output.slice(length);
    await turn();
  }
  far.end();
  return { asked, notices };
}

test.each(PROTOCOLS)(
  'every message reaches its own reader or, if that has left, nobody: %s',
  async (protocol) => {
    for (const seed of range(SEEDS)) {
      const random = new Random(seed, PROTOCOLS.indexOf(protocol));
      const { near, far } = await tcp();
      // A loop that awaits a request needs room for all that is before the reply.
      const nests = random.oneIn(2);
      const peer = framedLines(near.setNoDelay(), {
        maxUnclaimed: nests ? Infinity : random.below(5),
        closeTimeout: Infinity,
      });
      const serving = serve(new Random(seed, 7), protocol, far);
      const sent: string[] = [];
      const signals: AbortSignal[] = [];
      const dawdle = () =>
        random.pick([undefined, undefined, Promise.resolve(), random.oneIn(2) ? turn() : undefined]);
      const listening = peer.messages.tap(dawdle);
      const heard = nests && random.oneIn(2) ? undefined : listening.toArray();

      async function act(mayNest: boolean): Promise<void> {
        const id = sent.length;
        const count = random.pick([0, 1, 1, random.size(40), random.size(40), random.size(40)]);
        const message = `${id} ${count}`;
        const wanted = repliesTo(id, count);
        const controller = new AbortController();
        const { signal } = controller;
        const match = {
          order: undefined,
          'order and notices': (text: string) => !text.startsWith('news'),
          ids: (text: string) => text.startsWith(`${id}:`),
        }[protocol];
        sent.push(message);
        signals.push(signal);
        if (count === 0) return peer.send(message);
        if (random.oneIn(5)) void Promise.resolve(dawdle()).then(() => controller.abort('aborted'));
        if (count === 1 && random.oneIn(2)) {
          const reply = await peer.request(message, { match, signal }).catch((reason) => reason);
          return expect(signal.aborted ? [wanted[0], 'aborted'] : wanted, `seed ${seed}`).toContain(reply);
        }
        const stopAt = random.oneIn(3) ? 1 + random.below(count) : Infinity;
        const got: string[] = [];
        try {
          for await (const text of peer.requestMany(message, {
            until: (reply) => reply.endsWith('.'),
            match,
            signal,
          })) {
            if (got.push(text) === stopAt) break;
            if (random.oneIn(50)) controller.abort('aborted');
            await (mayNest && random.oneIn(10) ? act(false) : dawdle());
          }
          expect(got, `seed ${seed}`).toEqual(wanted.slice(0, stopAt));
        } catch (error) {
          if (error !== 'aborted') throw error;
          expect(got, `seed ${seed}`).toEqual(wanted.slice(0, got.length));
        }
      }

      const program = async () => {
        for (const _ of range(random.size(12)))
          await Promise.all(range(random.size(4)).map(() => act(nests)));
      };
      await Promise.all(range(random.size(5)).map(program));
      const [news, , { asked, notices }] = await Promise.all([
        heard ?? listening.toArray(),
        peer.close(),
        serving,
      ]);
      expect({ seed, asked, news }).toEqual({ seed, asked: sent, news: notices });
      expect(signals.flatMap((signal) => getEventListeners(signal, 'abort'))).toEqual([]);
    }
  },
);
