// A Node or fetch message, as far as its headers say how to read its body.

import { ChunkwiseError, describe, invalidArgument } from '../../base/errors.ts';
import { type Rule, rule } from '../../base/options.ts';
import { escapeControls } from '../../engine/parse-error.ts';
import { type FetchMessage, isFetchMessage } from '../../streams/chunk-source.ts';
import { mediaTypesIn } from '../../streams/content-type.ts';
import { isNodeReadable } from '../../streams/node/shapes.ts';
import { aBoundary } from './multipart.ts';
import { readParameters } from './parameters.ts';

/** The part of Node's IncomingMessage or Http2ServerRequest that is read. */
export interface NodeMessage extends AsyncIterable<Uint8Array> {
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}

export type Message = NodeMessage | FetchMessage;

export const aMessage: Rule = /* @__PURE__ */ rule(
  'a request or response of Node or of fetch',
  (value) => isFetchMessage(value) || (isNodeReadable(value) && 'headers' in value),
);

/** `name` is in lower case. */
export function headerOf(message: Message, name: string): string | undefined {
  return (isFetchMessage(message) ? message.headers.get(name) : message.headers[name])?.toString();
}

/** A body that other code has taken would look like the sender's fault: an empty one. */
export function checkUnread(caller: string, message: Message): void {
  const { readableEnded, bodyUsed } = message as { readableEnded?: boolean; bodyUsed?: boolean };
  if (readableEnded || bodyUsed) {
    throw invalidArgument(`${caller}: the body has been read already. Leave out any body parser before this`);
  }
}

/** The boundary of a message, or why there is none to use. Without a `subtype`, any multipart type will do. */
export function boundaryOf(message: Message, subtype?: string): string | ChunkwiseError {
  const header = headerOf(message, 'content-type') ?? '';
  const repeated = mediaTypesIn(header);
  // A single type stays whole, since senders leave a boundary with a comma unquoted.
  const contentType = repeated.length > 1 ? repeated[repeated.length - 1].text.trim() : header;
  const type = contentType.split(';', 1)[0].trim().toLowerCase();
  if (subtype === undefined ? !type.startsWith('multipart/') : type !== `multipart/${subtype}`) {
    const found = type === '' ? 'there is none' : `it is ${quote(type)}`;
    return new ChunkwiseError(
      'NOT_MULTIPART',
      `Expected the Content-Type multipart/${subtype ?? '*'}, but ${found}`,
    );
  }
  const boundary = readParameters(contentType)?.parameters.get('boundary');
  if (aBoundary.accepts(boundary)) return boundary as string;
  return new ChunkwiseError(
    'INVALID_BOUNDARY',
    `The Content-Type must have one boundary of ${aBoundary.expected}. ` +
      'A client that sends FormData has to leave that header to fetch',
  );
}

/** A sender's text, made safe for an error message. */
export function quote(text: string | null): string {
  return escapeControls(describe(text));
}
