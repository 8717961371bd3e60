import { synchronous } from '../../base/synchronous.ts';
import type { Wake } from '../../cursor/cursor.ts';
import type { RequestOptions } from './arguments.ts';
import { type Caller, type Request, RequestList } from './request-list.ts';
import { SharedSignals } from './shared-signals.ts';

/** While no more requests than this are abandoned, all of them are asked about every message. */
const MOST_UNFILED = 256;
/** Beyond that, so many of the newest of each call site are. */
const ALWAYS_ASKED = 16;

/**
 * The requests that have been sent and not answered, and the rule by which a message is the reply to one.
 *
 * A `match` cannot be indexed, so abandoned requests that are never answered would each slow every later reply. But those
 * of one call site are alike. Either they accept the same messages, and then the oldest speaks for all, or each accepts its
 * own, and then their order does not matter. So those between a site's oldest and its newest are asked last.
 */
export class PendingRequests<In> {
  /** How many callers wait for a single reply. */
  waiting = 0;
  /** How many requests of many replies have a caller, and how many are abandoned. */
  streaming = 0;
  discarding = 0;
  readonly signals: SharedSignals = new SharedSignals();
  readonly #matching = new RequestList<In>();
  readonly #inOrder = new RequestList<In>();
  /** Abandoned requests by the source text of their `match`, which stands for the call site. */
  readonly #sites = new Map<string, RequestList<In>>();
  readonly #wake: Wake;
  #count = 0;
  /** The serials of the newest request whose caller has gone, and of the newest whose caller got its reply. */
  #newestAbandoned = 0;
  #newestAnswered = 0;
  /** How many in `#matching` are abandoned. They move only between messages, since a `match` may abort any request. */
  #unfiled = 0;

  constructor(wake: Wake) {
    this.#wake = wake;
  }

  /** Whether a reply is due that only its place in the stream identifies. */
  get dependsOnOrder(): boolean {
    return this.#inOrder.first !== undefined;
  }

  get isUnused(): boolean {
    return this.#count === 0;
  }

  get isEmpty(): boolean {
    return !this.dependsOnOrder && !this.#hasMatches;
  }

  /** Whether a late reply is the likely next message. After the reply to a later request, another protocol may follow. */
  get expectsLateReply(): boolean {
    return this.dependsOnOrder || (this.#hasMatches && this.#newestAbandoned > this.#newestAnswered);
  }

  get #hasMatches(): boolean {
    return this.#matching.first !== undefined || this.#sites.size > 0;
  }

  /** Adds a request that has one reply. */
  addSingle({ match, signal }: RequestOptions<In>): Promise<In> {
    return new Promise((resolve, reject) => {
      const request = this.add({ resolve, reject }, match, undefined);
      if (signal !== undefined) this.#abortBy(signal, request);
    });
  }

  add(caller: Caller<In>, match: Request<In>['match'], until: Request<In>['until']): Request<In> {
    const serial = ++this.#count;
    const request = { serial, match, until, caller, list: undefined, previous: undefined, next: undefined };
    (match === undefined ? this.#inOrder : this.#matching).add(request);
    if (until === undefined) this.waiting++;
    else this.streaming++;
    return request;
  }

  /** Takes the caller from a request, whose replies are discarded from now on. */
  abandon(request: Request<In>): Caller<In> | undefined {
    const { caller } = request;
    if (caller === undefined) return undefined;
    request.caller = undefined;
    this.#newestAbandoned = Math.max(this.#newestAbandoned, request.serial);
    if (request.list === this.#matching) this.#unfiled++;
    if (request.until === undefined) {
      this.waiting--;
    } else {
      this.streaming--;
      this.discarding++;
    }
    return caller;
  }

  /** Gives a message to the oldest request that matches it, or else to the oldest without `match`. Throws if `until` does. */
  claim(message: In): boolean {
    const request = this.#hasMatches ? this.#find(message) : this.#inOrder.first;
    if (request === undefined) return false;
    const { until } = request;
    if (until === undefined || synchronous('until', until(message)))
      this.#remove(request)?.resolve(message, true);
    else request.caller?.resolve(message, false);
    return true;
  }

  /** Rejects the callers who wait for a single reply. */
  rejectWaiting(error: unknown): void {
    const found: Request<In>[] = [];
    // From the newest, since any number of abandoned requests may stand before those.
    let matching = this.#matching.last;
    let inOrder = this.#inOrder.last;
    while (found.length < this.waiting) {
      const request = ((matching?.serial ?? 0) > (inOrder?.serial ?? 0) ? matching : inOrder) as Request<In>;
      if (request === matching) matching = request.previous;
      else inOrder = request.previous;
      if (request.caller !== undefined && request.until === undefined) found.push(request);
    }
    for (const request of found.reverse()) this.abandon(request)?.reject(error);
  }

  /** For when no reply can come, and no caller is left. */
  clear(): void {
    for (const list of [this.#matching, this.#inOrder, ...this.#sites.values()]) list.clear();
    this.#sites.clear();
    this.discarding = this.#unfiled = 0;
  }

  #abortBy(signal: AbortSignal, request: Request<In>): void {
    const { resolve, reject } = request.caller as Caller<In>;
    const stopListening = this.signals.listen(signal, () => {
      this.abandon(request)?.reject(signal.reason);
      this.#wake();
    });
    request.caller = {
      resolve(reply, isLast) {
        stopListening();
        resolve(reply, isLast);
      },
      reject(error) {
        stopListening();
        reject(error);
      },
    };
  }

  #remove(request: Request<In>): Caller<In> | undefined {
    const { list } = request;
    if (list === undefined) return undefined;
    if (request.caller !== undefined) this.#newestAnswered = Math.max(this.#newestAnswered, request.serial);
    const caller = this.abandon(request);
    if (request.until !== undefined) this.discarding--;
    list.remove(request);
    if (list === this.#matching) this.#unfiled--;
    else if (list !== this.#inOrder && list.first === undefined) this.#sites.delete(siteOf(request));
    return caller;
  }

  #find(message: In): Request<In> | undefined {
    if (this.#unfiled > (this.#sites.size > 0 ? 0 : MOST_UNFILED)) this.#fileAbandoned();
    if (this.#sites.size === 0)
      return this.#scan(this.#matching.first, undefined, message) ?? this.#inOrder.first;
    const abandoned = this.#oldestOfSites((site) => this.#askEnds(site, message));
    return (
      this.#scan(this.#matching.first, abandoned, message) ??
      abandoned ??
      this.#oldestOfSites((site) => this.#askMiddle(site, message)) ??
      this.#inOrder.first
    );
  }

  #fileAbandoned(): void {
    let request = this.#matching.first;
    while (request !== undefined && this.#unfiled > 0) {
      const { next } = request;
      if (request.caller === undefined) {
        const key = siteOf(request);
        const site = this.#sites.get(key) ?? new RequestList();
        this.#sites.set(key, site);
        site.add(request);
        this.#unfiled--;
      }
      request = next;
    }
  }

  #oldestOfSites(ask: (site: RequestList<In>) => Request<In> | undefined): Request<In> | undefined {
    let oldest: Request<In> | undefined;
    for (const site of this.#sites.values()) {
      const request = ask(site);
      if (request !== undefined && request.serial < (oldest?.serial ?? Infinity)) oldest = request;
    }
    return oldest;
  }

  /** The oldest of a site that accepts the message, provided that its first or one of its newest does. */
  #askEnds(site: RequestList<In>, message: In): Request<In> | undefined {
    const { first } = site;
    if (first === undefined || this.#accepts(first, message)) return first;
    const recent = this.#scan(site.firstOfNewest(ALWAYS_ASKED), undefined, message);
    return recent && (this.#askMiddle(site, message) ?? recent);
  }

  #askMiddle(site: RequestList<In>, message: In): Request<In> | undefined {
    return this.#scan(site.first?.next, site.firstOfNewest(ALWAYS_ASKED), message);
  }

  /** The first of a list from `start` on that accepts the message, and is older than `limit`. */
  #scan(
    start: Request<In> | undefined,
    limit: Request<In> | undefined,
    message: In,
  ): Request<In> | undefined {
    for (let request = start; request !== undefined; request = request.next) {
      if (limit !== undefined && request.serial >= limit.serial) break;
      if (this.#accepts(request, message)) return request;
    }
    return undefined;
  }

  #accepts(request: Request<In>, message: In): unknown {
    try {
      return synchronous('match', request.match?.(message));
    } catch (error) {
      this.abandon(request)?.reject(error);
      return false;
    }
  }
}

function siteOf<In>({ match }: Request<In>): string {
  return Function.prototype.toString.call(match);
}
