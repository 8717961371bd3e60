// Waits that are the library's own business. A test's fake timers must not hold them up until their clock is moved.

const firstTimers = /* @__PURE__ */ (() => ({ set: setTimeout, clear: clearTimeout }))();

/** As `queueMicrotask`, which Jest and Sinon fake too. */
export function microtask(callback: () => unknown): void {
  void Promise.resolve().then(callback);
}

/** Returns the function that cancels it. If `setTimeout` has been replaced either may be the fake, so both call back. */
export function realTimeout(callback: (value?: undefined) => void, milliseconds: number): () => void {
  const { set, clear } = firstTimers;
  const timer = setTimeout(callback, milliseconds);
  const spare = set === setTimeout ? undefined : set(callback, milliseconds);
  return () => {
    clearTimeout(timer);
    clear(spare);
  };
}
