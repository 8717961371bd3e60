// Where a message ends, and what follows it (RFC 9112, 6.3 and 9.3).

import { describe, invalidArgument } from '../../base/errors.ts';
import { ignore } from '../../base/promises.ts';
import type { HttpField, HttpRequestHead, HttpResponseHead } from './messages.ts';
import { isNamed, isToken, listOf } from './syntax.ts';

/** A number of bytes, which is Infinity for a body that ends with the connection, or why that cannot be told. */
type Extent = number | 'chunked' | { readonly refusal: string };

export interface Framing {
  readonly body: Extent;
  readonly next: 'message' | 'nothing' | 'another protocol';
}

/** The headers that decide. The lines of each are joined with commas (RFC 9110, 5.3). */
interface Controls {
  contentLength: string | undefined;
  transferEncoding: string | undefined;
  connection: string | undefined;
  hasUpgrade: boolean;
}

export function requestFraming(
  head: HttpRequestHead,
  acceptUpgrade: ((head: HttpRequestHead) => boolean) | undefined,
): Framing {
  const controls = controlsOf(head.headers);
  const isConnect = head.method === 'CONNECT';
  let body = extentOf(controls, head.version, 0);
  if (body === Infinity) body = { refusal: 'The Transfer-Encoding of a request must end in chunked' };
  // Some parsers would read such a body, and others would take it for the start of the tunnel.
  if (isConnect && body !== 0) body = { refusal: 'A CONNECT request cannot have a body' };

  // An Upgrade header means nothing in HTTP/1.0 (RFC 9110, 7.8).
  const asksToSwitch =
    isConnect || (controls.hasUpgrade && head.version !== '1.0' && hasOption(controls, 'upgrade'));
  if (asksToSwitch && acceptUpgrade !== undefined && typeof body !== 'object') {
    const isAccepted = acceptUpgrade(head);
    if (typeof isAccepted !== 'boolean') {
      throw wrongAnswer('httpRequests', 'acceptUpgrade', 'true or false', isAccepted);
    }
    if (isAccepted) return { body, next: 'another protocol' };
  }
  // What follows a declined CONNECT may be tunnel data from someone else, made to look like a request (RFC 9931, 8).
  return { body, next: isConnect ? 'nothing' : sequelOf(controls, head.version) };
}

export function responseFraming(
  head: HttpResponseHead,
  requestMethod: ((head: HttpResponseHead) => string | undefined) | undefined,
): Framing {
  const { status, version } = head;
  if (status === 101) return { body: 0, next: 'another protocol' };
  if (status >= 100 && status < 200) return { body: 0, next: 'message' };
  const method = requestMethod?.(head);
  if (method !== undefined && typeof method !== 'string') {
    throw wrongAnswer('httpResponses', 'requestMethod', 'a string or undefined', method);
  }
  if (method === 'CONNECT' && status >= 200 && status < 300) return { body: 0, next: 'another protocol' };
  const controls = controlsOf(head.headers);
  const hasBody = method !== 'HEAD' && status !== 204 && status !== 304;
  return { body: hasBody ? extentOf(controls, version, Infinity) : 0, next: sequelOf(controls, version) };
}

function wrongAnswer(caller: string, option: string, expected: string, answer: unknown): TypeError {
  // The error below is the one to report, whatever becomes of a promise.
  Promise.resolve(answer).catch(ignore);
  return invalidArgument(
    `${caller}: option "${option}" must return ${expected} at once, but returned ${describe(answer)}`,
  );
}

function controlsOf(headers: readonly HttpField[]): Controls {
  const controls: Controls = {
    contentLength: undefined,
    transferEncoding: undefined,
    connection: undefined,
    hasUpgrade: false,
  };
  for (let index = 0; index < headers.length; index++) {
    const field = headers[index];
    const name = field[0];
    // Most names differ in length, and are not read at all.
    const { length } = name;
    if (length === 10 && isNamed(name, 'Connection')) {
      controls.connection = joined(controls.connection, field[1]);
    } else if (length === 14 && isNamed(name, 'Content-Length')) {
      controls.contentLength = joined(controls.contentLength, field[1]);
    } else if (length === 17 && isNamed(name, 'Transfer-Encoding')) {
      controls.transferEncoding = joined(controls.transferEncoding, field[1]);
    } else if (length === 7 && isNamed(name, 'Upgrade')) {
      controls.hasUpgrade = true;
    }
  }
  return controls;
}

function joined(earlier: string | undefined, value: string): string {
  return earlier === undefined ? value : `${earlier}, ${value}`;
}

function extentOf({ contentLength, transferEncoding }: Controls, version: string, otherwise: number): Extent {
  if (transferEncoding === undefined)
    return contentLength === undefined ? otherwise : lengthOf(contentLength);
  if (contentLength !== undefined) {
    return { refusal: 'A message cannot have both Content-Length and Transfer-Encoding' };
  }
  if (version === '1.0') return { refusal: 'An HTTP/1.0 message cannot have a Transfer-Encoding' };
  if (transferEncoding === 'chunked') return 'chunked';
  const codings = listOf(transferEncoding);
  const isChunkedTwice = codings.indexOf('chunked') !== codings.lastIndexOf('chunked');
  if (codings.length === 0 || isChunkedTwice || !codings.every(isToken)) {
    return {
      refusal: `Transfer-Encoding must list codings by name, chunked at most once, but is ${describe(transferEncoding)}`,
    };
  }
  return codings.at(-1) === 'chunked' ? 'chunked' : Infinity;
}

function lengthOf(value: string): Extent {
  const length = Number(value);
  if (/^\d+$/.test(value) && Number.isSafeInteger(length)) return length;
  return { refusal: `Content-Length must be one whole number below 2^53, but is ${describe(value)}` };
}

function sequelOf(controls: Controls, version: string): Framing['next'] {
  if (controls.connection === 'keep-alive') return 'message';
  const persists = !hasOption(controls, 'close') && (version !== '1.0' || hasOption(controls, 'keep-alive'));
  return persists ? 'message' : 'nothing';
}

function hasOption({ connection }: Controls, option: string): boolean {
  return connection !== undefined && listOf(connection).includes(option);
}
