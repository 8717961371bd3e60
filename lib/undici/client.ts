// The use of undici. None of its interceptors does what a download needs. `redirect` differs from version to version
// in what it makes of a loop or an odd Location. `retry` resumes without a strong validator, which can join two
// versions of a resource. `decompress` passes a coding that it cannot undo through as if it were the content.

import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { ChunkwiseError } from '../base/errors.ts';
import { ignore } from '../base/promises.ts';
import { ConnectionWatch } from './connection.ts';
import { chooseDispatcher } from './dispatcher.ts';

export interface Reply {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Readable;
  /** For a redirect that was not followed: why not. */
  readonly refusal?: string;
  /** Call once `body` has ended. Throws if that was only because the connection did. */
  checkEnd(): void;
}

type RequestHeaders = Readonly<Record<string, string>>;

export type Get = (headers: RequestHeaders) => Promise<Reply>;

interface ClientOptions {
  /** By default, as `chooseDispatcher` decides. */
  readonly dispatcher?: object;
  /** For each request, so a resumed download starts counting again. */
  readonly maxRedirects?: number;
}

const REDIRECTS = [300, 301, 302, 303, 307, 308];
const FOR_ONE_ORIGIN = ['authorization', 'cookie', 'host', 'proxy-authorization'];

/** Makes the function that requests `url`, following redirects. */
export async function createClient(url: URL, options: ClientOptions, signal: AbortSignal): Promise<Get> {
  const dispatcher = await chooseDispatcher(options.dispatcher);
  const { maxRedirects = 20 } = options;
  return async (firstHeaders) => {
    const headers = { ...firstHeaders };
    for (let target = url, redirects = 0; ; redirects++) {
      const reply = await request(dispatcher, target, headers, signal);
      const location = REDIRECTS.includes(reply.status) ? reply.headers.get('location') : null;
      if (location === null) return reply;
      const next = resolveLocation(location, target);
      if (next === undefined) return { ...reply, refusal: 'Its Location is no http: or https: URL.' };
      if (redirects === maxRedirects) {
        return { ...reply, refusal: 'To follow more redirects, raise "maxRedirects".' };
      }
      reply.body.destroy();
      if (next.origin !== target.origin) for (const name of FOR_ONE_ORIGIN) delete headers[name];
      target = next;
    }
  };
}

async function request(
  dispatcher: Pick<Dispatcher, 'request'>,
  { origin, pathname, search }: URL,
  headers: RequestHeaders,
  signal: AbortSignal,
): Promise<Reply> {
  signal.throwIfAborted();
  const watch = new ConnectionWatch();
  let response: Dispatcher.ResponseData;
  try {
    response = await watch.start(() =>
      dispatcher.request({ origin, path: pathname + search, method: 'GET', headers, signal }),
    );
  } catch (error) {
    watch.stop();
    throw error;
  }
  watch.body = response.body.on('error', ignore).on('close', () => watch.stop());
  return {
    status: response.statusCode,
    headers: headersOf(response.headers),
    body: response.body,
    checkEnd() {
      // RFC 9112, 8: a body without framing ends with its connection, unless that reports an error.
      const isChunked = /chunked/i.test(String(response.headers['transfer-encoding']));
      if (watch.ending === 'failed' || (watch.ending === 'closed' && isChunked)) {
        throw new ChunkwiseError('UNEXPECTED_END', 'The connection ended before the body did');
      }
    },
  };
}

/** A value has one character for each byte. Some releases of undici decode it as UTF-8 instead. */
function headersOf(fields: Dispatcher.ResponseData['headers']): Headers {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(fields)) {
    // A proxy and the server behind it may both have sent the same field.
    for (const value of new Set([values].flat())) {
      if (!name.startsWith(':'))
        headers.append(name, /[^\0-\xff]/.test(value) ? Buffer.from(value).toString('latin1') : value);
    }
  }
  return headers;
}

/** Servers send raw UTF-8 here although they should not, and browsers follow it. */
function resolveLocation(location: string, base: URL): URL | undefined {
  const bytes = Buffer.from(location, 'latin1');
  const url = URL.parse(isUtf8(bytes) ? bytes.toString() : location, base.href);
  return url !== null && /^https?:$/.test(url.protocol) ? url : undefined;
}
