import { fromUrl } from 'chunkwise/undici';
import { expect, test } from 'vitest';
import { bytesOf, expectNothingLeft } from '../support/system.ts';
import { type Handler, serve } from './server.ts';

const neverEnding: Handler = (_, response) => response.write('first');

test('1,000 early stops leave no socket or timer', { timeout: 240_000 }, async () => {
  const { url } = await serve(neverEnding);
  const round = async () => expect(String(await bytesOf(fromUrl(url).take(1)))).toBe('first');
  // After an abort undici opens a spare connection for its pool, and closes it when it has been idle for 4 s.
  await expectNothingLeft(1000, round, 30_000);
});
