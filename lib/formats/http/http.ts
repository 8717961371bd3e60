import { checkNoMore } from '../../base/arguments.ts';
import { aCount, aFunction, checkOptions, type Rules } from '../../base/options.ts';
import { fail } from '../../combinators/control.ts';
import { GeneratorFormat } from '../../combinators/generator.ts';
import type { Format } from '../../engine/format.ts';
import { type Framing, requestFraming, responseFraming } from './framing.ts';
import { closing, type Grammar, requestGrammar, responseGrammar } from './grammar.ts';
import type {
  HttpBodyEvent,
  HttpRequestEvent,
  HttpRequestHead,
  HttpResponseEvent,
  HttpResponseHead,
} from './messages.ts';

interface HttpOptions {
  /** The most bytes in a head, in the trailers and in the line before a chunk, inclusive. 32 KiB by default. */
  readonly maxHeaderBytes?: number;
}

/** The options of `httpRequests`. */
export interface HttpRequestsOptions extends HttpOptions {
  /**
   * Asked about a CONNECT or a request for an upgrade, before its head is delivered. If it returns true, the
   * format is done after that request and leaves the following bytes unread. By default none is accepted.
   */
  readonly acceptUpgrade?: (head: HttpRequestHead) => boolean;
}

/** The options of `httpResponses`. */
export interface HttpResponsesOptions extends HttpOptions {
  /**
   * Gives the method of the request that a response answers, since HEAD and CONNECT change where that ends. It
   * is called once for each response but the 1xx ones, in order, before the head is delivered.
   */
  readonly requestMethod?: (head: HttpResponseHead) => string | undefined;
}

const HEADER_BYTES = 32 * 1024;

const requestRules: Rules<HttpRequestsOptions> = { maxHeaderBytes: aCount, acceptUpgrade: aFunction };
const responseRules: Rules<HttpResponsesOptions> = { maxHeaderBytes: aCount, requestMethod: aFunction };

/**
 * The requests of an HTTP/1.1 connection: for each a head, the pieces of its body, and an end.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { httpRequests } from 'chunkwise/http';
 *
 * for (const event of parseAll(httpRequests(), 'GET /notes HTTP/1.1\r\nHost: example.com\r\n\r\n')) {
 *   if (event.type === 'head') console.log(event.method, event.target); // => GET /notes
 * }
 * ```
 */
export function httpRequests(options: HttpRequestsOptions = {}, ...extra: []): Format<HttpRequestEvent> {
  checkNoMore('httpRequests', extra);
  checkOptions('httpRequests', options, requestRules);
  const { maxHeaderBytes = HEADER_BYTES, acceptUpgrade } = options;
  return messages('httpRequests()', requestGrammar(maxHeaderBytes), (head) =>
    requestFraming(head, acceptUpgrade),
  );
}

/**
 * The responses of an HTTP/1.1 connection, interim ones included. It is done after a 101 or an opened tunnel.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { httpResponses } from 'chunkwise/http';
 *
 * const events = parseAll(httpResponses(), 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok');
 * console.log(events.map(({ type }) => type)); // => [ 'head', 'data', 'end' ]
 * ```
 */
export function httpResponses(options: HttpResponsesOptions = {}, ...extra: []): Format<HttpResponseEvent> {
  checkNoMore('httpResponses', extra);
  checkOptions('httpResponses', options, responseRules);
  const { maxHeaderBytes = HEADER_BYTES, requestMethod } = options;
  return messages('httpResponses()', responseGrammar(maxHeaderBytes), (head) =>
    responseFraming(head, requestMethod),
  );
}

function messages<Head extends object>(
  name: string,
  grammar: Grammar<Head>,
  framingOf: (head: Head) => Framing,
): Format<Head | HttpBodyEvent> {
  return new GeneratorFormat({ name, input: 'bytes', hasLines: false }, function* ({ emit, passBytes }) {
    const emitData = (bytes: Uint8Array) => emit({ type: 'data', bytes });
    let opening: Grammar<Head>['opening'] = grammar.opening;
    for (;;) {
      const head = yield* opening;
      if (typeof head === 'string') {
        if (head === 'end') return;
        continue;
      }
      const { body, next } = framingOf(head);
      if (typeof body === 'object') return yield* fail(body.refusal);
      emit(head);
      if (body === 'chunked') {
        for (let size = yield* grammar.firstChunkSize; size > 0; size = yield* grammar.nextChunkSize) {
          yield* passBytes(size, emitData);
        }
        emit({ type: 'end', trailers: yield* grammar.trailers });
      } else {
        if (body > 0) yield* passBytes(body, emitData);
        emit({ type: 'end', trailers: [] });
      }
      if (next === 'another protocol') return;
      // Returning here would close the socket, perhaps before the answer to this request is written.
      if (next === 'nothing') opening = closing;
    }
  });
}
