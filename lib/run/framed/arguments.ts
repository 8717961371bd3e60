// What `framed` and its requests take.

import { aDuration } from '../../base/alarm.ts';
import { describe, invalidArgument } from '../../base/errors.ts';
import { aCount, aFunction, aSignal, type Rules } from '../../base/options.ts';
import type { Chunk } from '../../engine/input/intake.ts';
import type { ParseError } from '../../engine/parse-error.ts';
import { type ParseOptions, parseRules } from '../../engine/settings.ts';
import {
  isNodeReadable,
  isNodeWritable,
  type NodeReadable,
  type NodeWritable,
} from '../../streams/node/shapes.ts';
import { isWebReadable, type WebReadable } from '../../streams/web/reader.ts';
import type { WebWritable } from '../../streams/web/writer.ts';

interface StreamPair {
  readonly readable: NodeReadable | WebReadable<Chunk>;
  readonly writable: NodeWritable | WebWritable<Uint8Array>;
}

/** A Node Duplex such as a socket, or a readable and a writable stream, each of Node or of the web. */
export type Connection = (NodeReadable & NodeWritable) | StreamPair;

/** The options of `framed`. */
export interface FramedOptions<Out> extends ParseOptions {
  /** Turns a message into bytes, or into text that is sent as UTF-8. By default it is the Parser's own encoder. */
  readonly encode?: (message: Out) => Uint8Array | string;
  /** Reports a bad message, which is then skipped. It stays an error while a request without `match` is unanswered. */
  readonly onBadRecord?: (error: ParseError) => void;
  /** The most messages that are set aside while a request waits for its reply. 10,000 by default. */
  readonly maxUnclaimed?: number;
  /** How many milliseconds `close()` waits for the peer, and a socket that the peer has ended for an answer. 3,000 by default. */
  readonly closeTimeout?: number;
  /** Aborting destroys the connection. Every pending and later call rejects with the reason. */
  readonly signal?: AbortSignal;
}

export const framedRules: Rules<FramedOptions<unknown>> = {
  ...parseRules,
  encode: aFunction,
  onBadRecord: aFunction,
  maxUnclaimed: aCount,
  closeTimeout: aDuration,
  signal: aSignal,
};

/** The options of `request`. */
export interface RequestOptions<In> {
  /** Whether a message is the reply. Without it, replies are taken to come in the order of the requests. */
  readonly match?: (message: In) => unknown;
  /** Aborting rejects the request with the reason. Its reply is discarded if it still comes. */
  readonly signal?: AbortSignal;
}

export const requestRules: Rules<RequestOptions<unknown>> = { match: aFunction, signal: aSignal };

/** The options of `requestMany`. */
export interface RequestManyOptions<In> {
  /** Whether a reply is the last. It is synchronous, and sees discarded replies too. If it throws, the connection fails. */
  readonly until: (reply: In) => unknown;
  /** Whether a message is one of the replies. Without it, replies are taken to come in the order of the requests. */
  readonly match?: (message: In) => unknown;
  /** Aborting fails the flow with the reason. The rest of its replies are discarded. */
  readonly signal?: AbortSignal;
}

export const requestManyRules: Rules<RequestManyOptions<unknown>> = { until: aFunction, ...requestRules };

export function streamsOf(connection: Connection): StreamPair {
  if (isNodeReadable(connection) && isNodeWritable(connection)) {
    return { readable: connection, writable: connection };
  }
  const { readable, writable } = Object(connection) as StreamPair;
  const canRead = isNodeReadable(readable) || isWebReadable(readable);
  if (canRead && (isNodeWritable(writable) || typeof writable?.getWriter === 'function')) {
    return { readable, writable };
  }
  throw invalidArgument(
    `framed: expected a Duplex or { readable, writable }, but got ${describe(connection)}. ` +
      'For a child process, pass { readable: child.stdout, writable: child.stdin }',
  );
}
