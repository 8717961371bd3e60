// Whether a body ended because its connection did. Most releases of undici 6 to 8 take that for the end of a chunked
// body under `Connection: close`, and a few die on an assertion if it happens while the reader is behind. Their
// diagnostics channels name the socket of a request, which is enough to guard against both.

import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { forceRead } from '../streams/node/private-state.ts';

type Ending = 'closed' | 'failed';

interface Message {
  readonly request: { readonly completed: boolean };
  readonly socket: Socket;
}

/** Watches the connection of one HTTP/1 request. If the dispatcher queues the request or mocks it, it sees nothing. */
export class ConnectionWatch {
  body: Readable | undefined;
  #ending: Ending | undefined;
  #request: Message['request'] | undefined;
  #socket: Socket | undefined;

  readonly #onSent = (message: unknown) => {
    const { request, socket } = message as Message;
    if (request !== this.#request || this.#socket !== undefined) return;
    this.#socket = socket.prependListener('end', this.#onEnd).prependListener('error', this.#onError);
  };
  readonly #onEnd = () => this.#note('closed');
  readonly #onError = () => this.#note('failed');

  /** How the connection ended, if undici took that for the end of the response. */
  get ending(): Ending | undefined {
    return this.#request?.completed ? this.#ending : undefined;
  }

  /** Calls `send`, which dispatches the request. */
  start<T>(send: () => T): T {
    const onCreated = (message: unknown) => {
      this.#request ??= (message as Message).request;
    };
    subscribe('undici:client:sendHeaders', this.#onSent);
    subscribe('undici:request:create', onCreated);
    try {
      return send();
    } finally {
      unsubscribe('undici:request:create', onCreated);
    }
  }

  stop(): void {
    unsubscribe('undici:client:sendHeaders', this.#onSent);
    this.#socket?.removeListener('end', this.#onEnd).removeListener('error', this.#onError);
  }

  #note(ending: Ending): void {
    const { body } = this;
    if (body?.destroyed === false && !this.#request?.completed) {
      // Backpressure may have paused the parser on the last bytes. With no more to come, it is resumed for good.
      const push = body.push.bind(body);
      body.push = (chunk) => push(chunk) || true;
      forceRead(body);
    }
    if (!this.#request?.completed) this.#ending = ending;
    this.stop();
  }
}
