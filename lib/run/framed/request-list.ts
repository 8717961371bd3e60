/** Whoever is to get the replies to a request. */
export interface Caller<In> {
  resolve(reply: In, isLast: boolean): void;
  reject(error: unknown): void;
}

/** A request that has been sent, and has not had its last reply. */
export interface Request<In> {
  /** Its place among all the requests of the connection. */
  readonly serial: number;
  readonly match: ((message: In) => unknown) | undefined;
  /** Undefined for a request that has one reply. */
  readonly until: ((reply: In) => unknown) | undefined;
  /** Undefined once the request is abandoned. It then stays listed, to take its late replies. */
  caller: Caller<In> | undefined;
  list: RequestList<In> | undefined;
  previous: Request<In> | undefined;
  next: Request<In> | undefined;
}

/** Requests, oldest first. It is linked so that one leaves it in constant time from any place. */
export class RequestList<In> {
  first: Request<In> | undefined;
  last: Request<In> | undefined;

  /** Puts the request in its place by age, and takes it out of the list that it was in. */
  add(request: Request<In>): void {
    request.list?.remove(request);
    let previous = this.last;
    while (previous !== undefined && previous.serial > request.serial) previous = previous.previous;
    const next = previous === undefined ? this.first : previous.next;
    request.list = this;
    request.previous = previous;
    request.next = next;
    if (previous === undefined) this.first = request;
    else previous.next = request;
    if (next === undefined) this.last = request;
    else next.previous = request;
  }

  remove(request: Request<In>): void {
    const { previous, next } = request;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.last = previous;
    else next.previous = previous;
    request.list = request.previous = request.next = undefined;
  }

  /** The first of the newest `count`. The oldest of the list is never one of those. */
  firstOfNewest(count: number): Request<In> | undefined {
    let before = this.last;
    for (let passed = 0; passed < count && before !== this.first; passed++) before = before?.previous;
    return before?.next;
  }

  clear(): void {
    while (this.first !== undefined) this.remove(this.first);
  }
}
