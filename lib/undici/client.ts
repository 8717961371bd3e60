// The use of undici. Of its interceptors only `redirect` does what a download needs. `retry` resumes without a
// strong validator, which can join two versions of a resource, and its timer outlives an abort. `decompress` is
// experimental, prints a warning, and passes a coding that it does not know through as if it were the content.

import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { ignore } from '../base/promises.ts';
import { loadPeer } from '../node/peers.ts';

export interface Reply {
  readonly status: number;
  readonly body: Readable;
  /** Repeated fields are joined with commas (RFC 9110, section 5.3). */
  header(name: string): string | undefined;
}

export type Get = (headers: Readonly<Record<string, string>>) => Promise<Reply>;

interface ClientOptions {
  /** By default, the global one. */
  readonly dispatcher?: object;
  /** For each request, so a resumed download starts counting again. */
  readonly maxRedirects?: number;
}

/** Makes the function that requests `url`, following redirects. */
export async function createClient(url: URL, options: ClientOptions, signal: AbortSignal): Promise<Get> {
  const undici = await loadPeer('fromUrl', 'undici', import('undici'));
  const given = (options.dispatcher ?? undici.getGlobalDispatcher()) as Dispatcher;
  const dispatcher = (given instanceof undici.Dispatcher ? given : adopt(undici, given)).compose(
    undici.interceptors.redirect({ maxRedirections: options.maxRedirects ?? 20 }),
  );
  const target = { origin: url.origin, path: url.pathname + url.search };
  return async (headers) => {
    const response = await dispatcher.request({ ...target, method: 'GET', headers, signal });
    response.body.on('error', ignore);
    return {
      status: response.statusCode,
      body: response.body,
      header(name) {
        const value = response.headers[name];
        return Array.isArray(value) ? value.join(', ') : value;
      },
    };
  };
}

/**
 * Once `fetch` has run, the global dispatcher is from Node's own copy of undici, which may not understand the
 * handlers of this copy's interceptors. An Agent translates them for the dispatchers that its factory makes.
 */
function adopt(undici: typeof import('undici'), foreign: Dispatcher): Dispatcher {
  const borrowed = { dispatch: foreign.dispatch.bind(foreign), close: ignore, destroy: ignore };
  return new undici.Agent({ factory: () => Object.assign(new undici.Dispatcher(), borrowed) });
}
