import { checkNoMore } from '../base/arguments.ts';
import type { UnsharedBytes } from '../base/bytes.ts';
import { nextTurn } from '../base/next-turn.ts';
import { throwIfFailed } from '../cursor/outcome.ts';
import { ByteRun } from '../run/byte-run.ts';
import type { ChunkSource } from '../streams/chunk-source.ts';
import { outcomeOfCancel } from './cancel.ts';

const turn = () => new Promise<void>(nextTurn);

/** A server destroys its connection on the error, and may not have sent the last chunk before this turn is over. */
async function failAfterTurn(error: unknown): Promise<never> {
  await turn();
  throw error;
}

/**
 * Strings or bytes as a ReadableStream of bytes, such as the body of a Response. It reads on demand, and joins what is
 * ready into chunks of up to 64 KiB. A cancel stops the source and awaits its finalizers. A failure comes after the
 * chunks before it.
 *
 * @example
 * ```ts
 * import { flow } from 'chunkwise';
 * import { encodeJsonArray } from 'chunkwise/json';
 * import { toReadableStream } from 'chunkwise/web';
 *
 * const text = flow([{ id: 1 }, { id: 2 }]).pipe(encodeJsonArray());
 * console.log(await new Response(toReadableStream(text)).text()); // => [{"id":1},{"id":2}]
 * ```
 */
export function toReadableStream(chunks: ChunkSource, ...extra: []): ReadableStream<UnsharedBytes> {
  checkNoMore('toReadableStream', extra);
  const run = new ByteRun('toReadableStream', chunks);
  let hasStarted = false;
  let isCancelled = false;
  return new ReadableStream(
    {
      async pull(controller) {
        // @hono/node-server collects a body that comes without a pause, and sends it as whole even if it fails.
        if (!hasStarted) await turn();
        hasStarted = true;
        const chunk = await run.next().catch(failAfterTurn);
        if (isCancelled) return;
        if (chunk === undefined) controller.close();
        else controller.enqueue(chunk as UnsharedBytes);
      },
      async cancel(reason) {
        isCancelled = true;
        const outcome = outcomeOfCancel(reason);
        const result = await run.close(outcome);
        if (result.error !== outcome.error) throwIfFailed(result);
      },
    },
    // Erroring a stream discards its queue, so it is given none.
    { highWaterMark: 0 },
  );
}
