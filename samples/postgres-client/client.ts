// A PostgreSQL client for a server that asks for no password. Queries may run at once, and are then pipelined.

import { type Connection, createEncoder, type Flow, framed } from 'chunkwise';
import { type ClientMessage, clientMessage, type ServerMessage, serverMessage } from './messages.ts';

export type Row = Record<string, string | null>;

/** An error or a notice of the server. Its `code` is the SQLSTATE. */
export class Report extends Error {
  readonly code: string;
  readonly severity: string;

  constructor(fields: [string, string][]) {
    const { M, C, S } = Object.fromEntries(fields);
    super(M);
    this.code = C;
    this.severity = S;
  }
}

const write = createEncoder(clientMessage);
/** The messages of one query are one request, so that nothing comes between them. */
const encode = (messages: ClientMessage[]) => Buffer.concat(messages.map((message) => write(message)));

/** The server sends the others whenever it likes. */
const isReply = ({ type }: ServerMessage) =>
  type !== 'notice' && type !== 'setting' && type !== 'notification';

/** The parameters travel apart from the SQL, so none can be taken for a part of it. */
function extendedQuery(sql: string, parameters: (string | null)[]): ClientMessage[] {
  return [
    { type: 'parse', statement: '', sql },
    { type: 'bind', portal: '', statement: '', parameters },
    { type: 'describe', portal: '' },
    { type: 'execute', portal: '' },
    { type: 'sync' },
  ];
}

export async function openClient(
  socket: Connection,
  login: { user: string; database: string },
  onNotice: (notice: Report) => void = () => {},
) {
  const server = framed(socket, serverMessage, { encode });

  // Outside a query, an error says why the server is about to close. The next query reports a failed connection.
  server.messages
    .forEach((message) => {
      try {
        if (message.type === 'notice' || message.type === 'error') onNotice(new Report(message.report));
      } catch (error) {
        // The loop must go on, or notices would pile up until every query fails.
        console.error(error);
      }
    })
    .catch(() => {});

  /** After an error or a `break`, the replies up to 'ready' are discarded, so the next query gets only its own. */
  function exchange(messages: ClientMessage[], signal?: AbortSignal): Flow<ServerMessage> {
    return server
      .requestMany(messages, { match: isReply, until: (reply) => reply.type === 'ready', signal })
      .tap((reply) => {
        if (reply.type === 'error') throw new Report(reply.report);
      });
  }

  /** It is sent when its rows are first read. Without `parameters` it is a simple query, which may have several statements. */
  function query(sql: string, parameters?: (string | null)[], signal?: AbortSignal): Flow<Row> {
    let names: string[] = [];
    return exchange(parameters ? extendedQuery(sql, parameters) : [{ type: 'query', sql }], signal)
      .tap((reply) => {
        if (reply.type === 'columns') names = reply.columns.map(({ name }) => name);
      })
      .filter((reply) => reply.type === 'row')
      .map(({ cells }) => Object.fromEntries(cells.map((cell, index) => [names[index], cell])));
  }

  try {
    const settings = Object.entries({ ...login, client_encoding: 'UTF8' });
    for await (const reply of exchange([{ type: 'startup', settings }])) {
      if (reply.type === 'authentication' && reply.method !== 0)
        throw new Error('The server asks for a password, which this client cannot give');
    }
  } catch (error) {
    await server.close();
    throw error;
  }

  return {
    query,
    async [Symbol.asyncDispose]() {
      // A connection that has failed needs no goodbye.
      await server.send([{ type: 'terminate' }]).catch(() => {});
      // After a `break` in a huge result the server is still sending it, so this waits for `closeTimeout`.
      await server.close();
    },
  };
}
