// What `framed` takes.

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
  /** The most messages that are held for `messages` while a request waits for its reply. 10,000 by default. */
  readonly maxUnclaimed?: number;
  /** How many milliseconds `close()` waits for the peer. 3,000 by default. */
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
