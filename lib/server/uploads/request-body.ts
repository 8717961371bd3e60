import { ignore } from '../../base/promises.ts';
import { DONE, type Polled, type Wake } from '../../cursor/cursor.ts';
import { STOPPED } from '../../cursor/outcome.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { Flow } from '../../flow/flow.ts';
import type { Message } from '../../formats/multipart/message.ts';
import { chunkPlanOf } from '../../streams/chunk-source.ts';
import { allowHalfClose, holdOpen, isServerRequest } from '../../streams/node/server-request.ts';
import { drain, OpenSource } from '../../streams/open-source.ts';

/** The body of a request, which outlives the run that reads it: a refused client that goes on sending still gets its answer. */
export class RequestBody {
  /** Can be run once. The end of that run leaves the request as it is. */
  readonly chunks: Flow<Uint8Array>;
  readonly #request: Message;
  readonly #source: OpenSource<Chunk>;
  #wake: Wake = ignore;

  constructor(request: Message) {
    this.#request = request;
    this.#source = new OpenSource(chunkPlanOf(request), () => this.#wake());
    this.chunks = new Flow({
      open: (wake) => {
        this.#wake = wake;
        return { poll: () => this.#source.poll() as Polled<Uint8Array>, close: (outcome) => outcome };
      },
    });
  }

  /** Discards what is left in the background, and closes the request if that takes over `milliseconds`. */
  release(milliseconds: number): void {
    const source = this.#source;
    if (source.isOver) return;
    if (isServerRequest(this.#request)) allowHalfClose(this.#request);
    const socket = isServerRequest(this.#request) ? this.#request.socket : undefined;
    let hasGivenUp = false;
    const giveUp = () => {
      hasGivenUp = true;
      socket?.destroy?.();
      this.#wake();
    };
    const timer = setTimeout(giveUp, milliseconds).unref();
    const letGo = socket ? holdOpen(socket) : ignore;
    // A request that has been answered is no longer told that its connection is gone.
    socket?.on?.('close', giveUp);
    this.#wake = drain({
      poll: () => (hasGivenUp ? DONE : source.poll()),
      close: () => {
        clearTimeout(timer);
        socket?.removeListener?.('close', giveUp);
        letGo();
        return source.release(STOPPED, {});
      },
    });
  }
}
