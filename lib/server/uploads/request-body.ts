// A socket that is closed with unread bytes in it answers with a reset, and a client that is still sending then
// loses the response that says why (RFC 9112, 9.6). So a refused request is read on for a while, and discarded.

import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { ignore } from '../../base/promises.ts';
import { type Cursor, DONE, type Polled, type Wake } from '../../cursor/cursor.ts';
import { STOPPED } from '../../cursor/outcome.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import { Flow } from '../../flow/flow.ts';
import type { Message } from '../../formats/multipart/message.ts';
import { chunkPlanOf } from '../../streams/chunk-source.ts';
import { drain } from '../../streams/open-source.ts';

/** The body of a request, which outlives the run that reads it. */
export class RequestBody {
  /** Can be run once. The end of that run leaves the request as it is. */
  readonly chunks: Flow<Uint8Array>;
  readonly #request: Message;
  readonly #input: Cursor<Chunk>;
  #wake: Wake = ignore;
  #isOver = false;

  constructor(request: Message) {
    this.#request = request;
    this.#input = chunkPlanOf(request).open(() => this.#wake());
    this.chunks = new Flow({
      open: (wake) => {
        this.#wake = wake;
        return { poll: () => this.#poll() as Polled<Uint8Array>, close: (outcome) => outcome };
      },
    });
  }

  /** Discards what is left in the background, and closes the request if that takes over `milliseconds`. */
  release(milliseconds: number): void {
    if (this.#isOver) return;
    const giveUp = () => {
      this.#isOver = true;
      this.#wake();
    };
    const timer = setTimeout(giveUp, milliseconds).unref();
    const socket = this.#request instanceof IncomingMessage ? this.#request.socket : undefined;
    const letGo = socket instanceof Socket ? holdOpen(socket, giveUp) : ignore;
    this.#wake = drain({
      poll: () => (this.#isOver ? DONE : this.#poll()),
      close: () => {
        clearTimeout(timer);
        letGo();
        return this.#input.close(STOPPED);
      },
    });
  }

  #poll(): Polled<Chunk> {
    // Stays set if the poll throws.
    this.#isOver = true;
    const chunk = this.#input.poll();
    this.#isOver = chunk === DONE;
    return chunk;
  }
}

/**
 * After a response with `Connection: close`, Node's server calls `destroySoon`, and has no option to close in
 * stages. Until the returned function is called, that closes the sending side only.
 */
function holdOpen(socket: Socket, onClose: () => void): () => void {
  let isWanted = false;
  const halfClose = () => {
    isWanted = true;
    socket.end();
  };
  socket.destroySoon = halfClose;
  // A request that has been answered is no longer told that its connection is gone.
  socket.on('close', onClose);
  return () => {
    socket.removeListener('close', onClose);
    // A pipelined request may have taken the socket over in the meantime.
    if (socket.destroySoon === halfClose) Reflect.deleteProperty(socket, 'destroySoon');
    if (isWanted) socket.destroySoon();
  };
}
