// JSON-RPC 2.0 with the framing of the Language Server Protocol. Either side may call the other. There are no batches.

import { type Connection, framed, p } from 'chunkwise';

interface Message {
  jsonrpc: '2.0';
  id?: number | string | null;
  method?: string;
  params?: unknown;
  result?: unknown;
  error?: { code: number; message: string };
}

const contentType = p.optional(p.between('Content-Type:', p.textUntil('\r\n'), '\r\n')).writing(undefined);
const header = p.between(
  p.seq(contentType, 'Content-Length: '),
  p.integer,
  p.seq('\r\n', contentType, '\r\n'),
);

export const message = p
  .text(header)
  .tryMap(
    (text): Message => JSON.parse(text),
    (value) => JSON.stringify(value),
  )
  .filter((value) => value?.jsonrpc === '2.0', 'This is no message of JSON-RPC 2.0');

export type Methods = Record<string, (params: never) => unknown>;

export function openEndpoint(connection: Connection, methods: Methods) {
  const peer = framed(connection, message);
  let lastId = 0;

  async function outcomeOf(method: string, params: unknown): Promise<Partial<Message>> {
    if (!Object.hasOwn(methods, method)) return { error: { code: -32601, message: `No method ${method}` } };
    try {
      return { result: (await methods[method](params as never)) ?? null };
    } catch (error) {
      return { error: { code: -32603, message: (error as Error).message } };
    }
  }

  async function answer({ id, method, params }: Message): Promise<void> {
    if (method === undefined) return;
    const outcome = await outcomeOf(method, params);
    // A call without an id is a notification, and gets no answer.
    if (id !== undefined) await peer.send({ jsonrpc: '2.0', id, ...outcome });
  }

  return {
    /** Answers the other side's calls, several at a time, until it closes. */
    serve: () => peer.messages.mapConcurrent(answer, { concurrency: 100, ordered: false }).forEach(() => {}),

    async call(method: string, params: object): Promise<unknown> {
      const id = ++lastId;
      const match = (reply: Message) => reply.id === id && reply.method === undefined;
      const { result, error } = await peer.request({ jsonrpc: '2.0', id, method, params }, { match });
      if (error)
        throw new Error(`${method} failed with code ${error.code}: ${JSON.stringify(error.message)}`);
      return result;
    },

    notify: (method: string, params: object) => peer.send({ jsonrpc: '2.0', method, params }),

    [Symbol.asyncDispose]: () => peer.close(),
  };
}
