// Requests that have timed out or were aborted. Their cost is counted in calls of `match`.

import { PassThrough } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { range, turn } from '../support/flows.ts';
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

test('those that are never answered cost a later request a bounded number of calls', async () => {
  const { counter, ask } = await afterAborts(is);
  for (const id of range(100)) expect(await ask(`new ${id}`, is(`new ${id}`))).toBe(`new ${id}`);
  expect(counter.calls).toBe(100 * 17);
});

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

test.each([1, 256, 257, 300])(
  '%i that accept the same replies keep their turn when overtaken',
  async (count) => {
    const isPong = (text: string) => text.startsWith('pong');
    const { ask } = await afterAborts(() => isPong, count);
    for (const id of range(100)) await ask(`${id}`, is(id), 'news\n');
    expect(await ask('pong for me', isPong, 'pong\n'.repeat(count))).toBe('pong for me');
  },
);

test('up to 256 each keep their turn before a request for the same key', async () => {
  const { ask } = await afterAborts((id) => (text) => text.startsWith(`${id} `), 256);
  expect(await ask('1 fresh', (text) => text.startsWith('1 '), '1 late\n')).toBe('1 fresh');
});

test('none is forgotten, however many messages nobody takes', async () => {
  const { peer, far, ask } = await afterAborts(is, 1000);
  for (const id of range(100)) await ask(`new ${id}`, is(`new ${id}`), 'news\n');
  expect(await ask('mine', undefined, '500\n')).toBe('mine');
  far.end('0\n1\n800\n999\n');
  expect(await peer.messages.filter((text) => text !== 'news').toArray()).toEqual([]);
});

test('when one of the newest accepts a message, an older one of its call site takes it', async () => {
  const { ask } = await afterAborts((id) => is(id === 5 || id === 299 ? 'pong' : id), 300);
  expect(await ask('pong for me', (text) => text.startsWith('pong'), 'pong\npong\n')).toBe('pong for me');
});

test('those of another call site keep their turn among many that look for an id', async () => {
  const { peer, far } = await afterAborts(is, 0);
  const controller = new AbortController();
  const { signal } = controller;
  const options = {
    match: (text: string) => text.startsWith('row'),
    until: (text: string) => text.endsWith('.'),
  };
  for (const id of range(300)) {
    peer.request('?', { match: is(id), signal }).catch(() => {});
    if (id >= 30 && id < 60)
      peer
        .requestMany('?', { ...options, signal })
        .toArray()
        .catch(() => {});
    await turn();
  }
  controller.abort();
  const mine = peer.requestMany('?', options).toArray();
  await turn();
  far.write(`${'row\nrow.\n'.repeat(30)}row mine.\n`);
  expect(await mine).toEqual(['row mine.']);
});

test('the turn is that of the request, and not that of the abort', async () => {
  const { peer, far, ask } = await afterAborts(is, 300);
  const match = (text: string) => text.startsWith('pong');
  const [first, third] = [new AbortController(), new AbortController()];
  const replies = [first.signal, undefined, third.signal].map((signal) =>
    peer.request('?', { match, signal }).catch(() => 'aborted'),
  );
  for (const controller of [third, first]) {
    controller.abort();
    await ask('other', is('other'));
  }
  far.write('pong 1\npong 2\npong 3\n');
  expect(await Promise.all(replies)).toEqual(['aborted', 'pong 2', 'aborted']);
});

test('a few do not see the reply to an older request', async () => {
  const { peer, far } = await afterAborts(is, 0);
  const older = peer.request('?', { match: is('a') });
  const controller = new AbortController();
  const match = vi.fn(is('b'));
  peer.request('?', { match, signal: controller.signal }).catch(() => {});
  controller.abort();
  far.write('a\n');
  await older;
  expect(match).not.toHaveBeenCalled();
});
