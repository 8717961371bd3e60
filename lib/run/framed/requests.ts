import { aFunction, aSignal, type Rules } from '../../base/options.ts';
import { synchronous } from '../../base/synchronous.ts';

/** The options of `request`. */
export interface RequestOptions<In> {
  /** Whether a message is the reply. Without it, replies are taken to come in the order of the requests. */
  readonly match?: (message: In) => unknown;
  /** Aborting rejects the request with the reason. Its reply is discarded if it still comes. */
  readonly signal?: AbortSignal;
}

export const requestRules: Rules<RequestOptions<unknown>> = { match: aFunction, signal: aSignal };

interface Request<In> {
  readonly match: RequestOptions<In>['match'];
  readonly signal: AbortSignal | undefined;
  /** Undefined once the caller has had an error. The request then stays listed, to take its late reply. */
  caller: { resolve(reply: In): void; reject(error: unknown): void } | undefined;
  next: Request<In> | undefined;
}

/** Requests, oldest first. It is linked so that a reply leaves it in constant time from any place. */
class RequestList<In> {
  first: Request<In> | undefined;
  #last: Request<In> | undefined;

  add(request: Request<In>): void {
    if (this.#last === undefined) this.first = request;
    else this.#last.next = request;
    this.#last = request;
  }

  remove(request: Request<In>, previous: Request<In> | undefined): void {
    if (previous === undefined) this.first = request.next;
    else previous.next = request.next;
    if (this.#last === request) this.#last = previous;
  }
}

/** The requests that have been sent and not answered. */
export class PendingRequests<In> {
  /** How many have a caller who still waits. */
  waiting = 0;
  readonly #matching = new RequestList<In>();
  readonly #inOrder = new RequestList<In>();
  /** A signal has one listener for all its requests: Node warns of eleven, and adds each in linear time. */
  readonly #bySignal = new Map<AbortSignal, { requests: Set<Request<In>>; abort(): void }>();
  readonly #onAbort: () => void;

  constructor(onAbort: () => void) {
    this.#onAbort = onAbort;
  }

  /** Whether a reply is due that only its place in the stream identifies. */
  get dependsOnOrder(): boolean {
    return this.#inOrder.first !== undefined;
  }

  add({ match, signal }: RequestOptions<In>): Promise<In> {
    return new Promise((resolve, reject) => {
      const request: Request<In> = { match, signal, caller: { resolve, reject }, next: undefined };
      (match === undefined ? this.#inOrder : this.#matching).add(request);
      this.waiting++;
      if (signal !== undefined) this.#requestsOf(signal).add(request);
    });
  }

  /** Gives a message to the oldest request that matches it, or else to the oldest without `match`. */
  claim(message: In): boolean {
    if (this.#matching.first !== undefined && this.#claimByMatch(message)) return true;
    const request = this.#inOrder.first;
    if (request === undefined) return false;
    this.#inOrder.remove(request, undefined);
    this.#takeCaller(request)?.resolve(message);
    return true;
  }

  rejectAll(error: unknown): void {
    for (const list of [this.#matching, this.#inOrder]) {
      for (let request = list.first; request !== undefined; request = request.next) {
        this.#takeCaller(request)?.reject(error);
      }
    }
  }

  #claimByMatch(message: In): boolean {
    let previous: Request<In> | undefined;
    for (let request = this.#matching.first; request !== undefined; request = request.next) {
      let isReply: unknown;
      try {
        isReply = synchronous('match', request.match?.(message));
      } catch (error) {
        this.#takeCaller(request)?.reject(error);
      }
      if (isReply) {
        this.#matching.remove(request, previous);
        this.#takeCaller(request)?.resolve(message);
        return true;
      }
      previous = request;
    }
    return false;
  }

  #requestsOf(signal: AbortSignal): Set<Request<In>> {
    const known = this.#bySignal.get(signal);
    if (known !== undefined) return known.requests;
    const requests = new Set<Request<In>>();
    const abort = () => {
      for (const request of requests) this.#takeCaller(request)?.reject(signal.reason);
      this.#onAbort();
    };
    signal.addEventListener('abort', abort);
    this.#bySignal.set(signal, { requests, abort });
    return requests;
  }

  #takeCaller(request: Request<In>): Request<In>['caller'] {
    const { caller, signal } = request;
    if (caller === undefined) return undefined;
    request.caller = undefined;
    this.waiting--;
    const group = signal && this.#bySignal.get(signal);
    if (signal && group?.requests.delete(request) && group.requests.size === 0) {
      signal.removeEventListener('abort', group.abort);
      this.#bySignal.delete(signal);
    }
    return caller;
  }
}
