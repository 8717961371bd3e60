// `toReadable` under the table of way-out.js. It imports nothing of Node's, so it also runs on readable-stream.

import { toReadable } from 'chunkwise/node';
import { byteStreamChecks } from './way-out.js';

/** Reads as a program does that knows only the stream's methods and events. */
function byEvents(source) {
  const stream = toReadable(source);
  let resume = () => {};
  const closed = new Promise((resolve, reject) => stream.on('error', reject).on('close', resolve));
  closed.catch(() => {}).then(() => resume());
  const onReadable = () => resume();
  return {
    async read() {
      if (stream.listenerCount('readable') === 0) stream.on('readable', onReadable);
      while (!stream.closed) {
        const chunk = stream.destroyed ? null : stream.read();
        if (chunk !== null) return chunk;
        await new Promise((resolve) => {
          resume = resolve;
        });
      }
      await closed;
    },
    cancel: () => stream.destroy() && closed,
  };
}

function byIterator(source) {
  const iterator = toReadable(source)[Symbol.asyncIterator]();
  return { read: async () => (await iterator.next()).value, cancel: () => iterator.return() };
}

export const toReadableChecks = [
  ...byteStreamChecks('toReadable', byEvents),
  ...byteStreamChecks('toReadable with for await', byIterator),
];
