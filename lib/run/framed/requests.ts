import { synchronous } from '../../base/synchronous.ts';
import type { Wake } from '../../cursor/cursor.ts';
import type { RequestOptions } from './arguments.ts';
import { type Caller, type Request, RequestList } from './request-list.ts';
import { SharedSignals } from './shared-signals.ts';

/** So many abandoned requests keep their place however often they are overtaken. Each costs every reply a call. */
const MOST_OVERTAKEN = 16;
/** So many overdue requests are never forgotten. Each costs a call for every message that no `match` accepts. */
const OVERDUE_KEPT = 256;
/**
 * The older ones are forgotten after this many messages that no request takes, which bounds the calls that each can cost.
 * Where a peer sends those, every request needs a `match` anyway, so the late reply of a forgotten one reaches no other.
 */
const STRAYS_BEFORE_FORGETTING = 32;

/**
 * The requests that have been sent and not answered, and the rule by which a message is the reply to one.
 *
 * A `match` cannot be indexed, so abandoned requests that are never answered would each slow every later reply. One that
 * has declined the reply to a later request has shown that it tells replies apart, and does not depend on its place. It
 * becomes overdue, and is asked only after the others. One that nothing has overtaken always keeps its place.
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
  readonly #overdue = new RequestList<In>();
  readonly #wake: Wake;
  #count = 0;
  #strays = 0;
  /** The serial of the newest request that may be forgotten when `#strays` is full. */
  #forgettable = 0;

  constructor(wake: Wake) {
    this.#wake = wake;
  }

  /** Whether a reply is due that only its place in the stream identifies. */
  get dependsOnOrder(): boolean {
    return this.#inOrder.first !== undefined;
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
    const hasMatches = this.#matching.first !== undefined || this.#overdue.first !== undefined;
    const request = hasMatches ? this.#find(message) : this.#inOrder.first;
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
    for (const list of [this.#matching, this.#inOrder, this.#overdue]) list.clear();
    this.discarding = 0;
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
    if (request.list === undefined) return undefined;
    const caller = this.abandon(request);
    if (request.until !== undefined) this.discarding--;
    request.list.remove(request);
    return caller;
  }

  #find(message: In): Request<In> | undefined {
    let abandoned = 0;
    let request = this.#matching.first;
    for (; request !== undefined && !this.#accepts(request, message); request = request.next) {
      if (request.caller === undefined) abandoned++;
    }
    request ??= this.#findOverdue(message) ?? this.#inOrder.first;
    if (request === undefined) this.#countStray();
    else if (abandoned > MOST_OVERTAKEN) this.#overtake(request, abandoned - MOST_OVERTAKEN);
    return request;
  }

  #accepts(request: Request<In>, message: In): unknown {
    try {
      return synchronous('match', request.match?.(message));
    } catch (error) {
      this.abandon(request)?.reject(error);
      return false;
    }
  }

  /** Makes up to `count` abandoned requests overdue that are older than the one that is `answered`. */
  #overtake(answered: Request<In>, count: number): void {
    const length = this.#overdue.length + count;
    let request = this.#matching.first;
    while (request !== undefined && request.serial < answered.serial && this.#overdue.length < length) {
      const { next } = request;
      if (request.caller === undefined) this.#overdue.add(request);
      request = next;
    }
  }

  #findOverdue(message: In): Request<In> | undefined {
    let request = this.#overdue.first;
    while (request !== undefined && !this.#accepts(request, message)) request = request.next;
    return request;
  }

  #countStray(): void {
    const overdue = this.#overdue;
    if (overdue.length <= OVERDUE_KEPT) return;
    if (this.#strays++ === 0) this.#forgettable = (overdue.last as Request<In>).serial;
    if (this.#strays < STRAYS_BEFORE_FORGETTING) return;
    this.#strays = 0;
    while (overdue.length > OVERDUE_KEPT && (overdue.first as Request<In>).serial <= this.#forgettable) {
      this.#remove(overdue.first as Request<In>);
    }
  }
}
