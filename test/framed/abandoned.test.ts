// Requests that have timed out or were aborted. Their cost is counted in calls of `match`.

import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { range } from '../support/flows.ts';
import { framedLines } from './connections.ts';

const COUNT = 5000;

async function afterAborts(matchOf: (id: number) => ((text: string) => boolean) | undefined, count = COUNT) {
  const far = new PassThrough();
  const peer = framedLines({ readable: far, writable: new PassThrough().resume() });
  const controller = new AbortController();
  const counter = { calls: 0 };
  const counted = (match?: (text: string) => boolean) =>
    match && ((text: string) => ++counter.calls && match(text));
  const requests = range(count).map((id) =>
    peer.request('?', { match: counted(matchOf(id)), signal: controller.signal }).catch(() => {}),
  );
  controller.abort();
  await Promise.all(requests);
  /** Makes a request, to which the peer says `before` and then `reply`. */
  const ask = (reply: string, match?: (text: string) => boolean, before = '') => {
    const pending = peer.request('?', { match });
    far.write(`${before}${reply}\n`);
    return pending;
  };
  return { peer, far, counter, ask };
}

const is = (wanted: unknown) => (text: string) => text === `${wanted}`;

test.each([
  ['by itself', '', 16],
  ['behind a notice', 'news\n', 300],
])(
  'those that are never answered cost a later request %s a bounded number of calls',
  async (_, before, most) => {
    const { counter, ask } = await afterAborts(is);
    const askNext = async (id: number) =>
      expect(await ask(`new ${id}`, is(`new ${id}`), before)).toBe(`new ${id}`);
    for (const id of range(100)) await askNext(id);
    expect(counter.calls).toBeLessThan(40 * COUNT);
    counter.calls = 0;
    for (const id of range(100)) await askNext(id);
    expect(counter.calls).toBeLessThanOrEqual(100 * most);
  },
);

test('their late replies reach nobody, also after later requests have been answered', async () => {
  const { peer, far, counter, ask } = await afterAborts(is);
  for (const id of range(10)) await ask(`new ${id}`, is(`new ${id}`), 'news\n');
  expect(await ask('mine', undefined, `${range(COUNT).join('\n')}\n`)).toBe('mine');
  far.end();
  expect(await peer.messages.toArray()).toEqual(range(10).map(() => 'news'));
  expect(counter.calls).toBeLessThan(40 * COUNT);
});

test.each([
  ['no match', () => undefined],
  ['a match that accepts any reply', () => (text: string) => text !== 'news'],
])('with %s, each takes one late reply, however many notices come first', async (_, matchOf) => {
  const { peer, far, ask } = await afterAborts(matchOf);
  if (matchOf() !== undefined) {
    far.write('news\n'.repeat(100));
    await peer.messages.take(100).toArray();
  }
  expect(await ask('mine', matchOf(), 'late\n'.repeat(COUNT))).toBe('mine');
});

test('a few keep their place, however often they are overtaken', async () => {
  const isPong = (text: string) => text.startsWith('pong');
  const { ask } = await afterAborts(() => isPong, 16);
  for (const id of range(100)) await ask(`${id}`, is(id), 'news\n');
  expect(await ask('pong for me', isPong, 'pong\n'.repeat(16))).toBe('pong for me');
});

test('of many that are overtaken, only the oldest are forgotten', async () => {
  const { peer, far, ask } = await afterAborts(is, 1000);
  for (const id of range(100)) await ask(`new ${id}`, is(`new ${id}`), 'news\n');
  far.end('0\n800\n999\n');
  expect(await peer.messages.filter((text) => text !== 'news').toArray()).toEqual(['0']);
});

test('none is forgotten where requests without match could take its reply', async () => {
  const { ask } = await afterAborts(is, 1000);
  for (const id of range(100)) await ask(`new ${id}`);
  expect(await ask('mine', undefined, '0\n')).toBe('mine');
});
