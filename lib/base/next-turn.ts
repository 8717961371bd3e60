/** Cloudflare Workers deliver a message ahead of every timer, so a chain of messages would starve those. */
function messagesTakeTurns(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  return typeof MessageChannel === 'function' && navigator?.userAgent !== 'Cloudflare-Workers';
}

const firstSetImmediate = /* @__PURE__ */ (() => globalThis.setImmediate)();

/** A test's fake timers would hold a run up until its clock is moved. Those of Jest, Vitest and Sinon have a `clock`. */
function hasRealSetImmediate(): boolean {
  return (
    typeof setImmediate === 'function' && setImmediate === firstSetImmediate && !('clock' in setImmediate)
  );
}

/** Calls back after timers and I/O have had their turn. */
export function nextTurn(callback: () => void): void {
  if (hasRealSetImmediate()) {
    setImmediate(callback);
  } else if (messagesTakeTurns()) {
    // Browsers delay a timer by 4 ms, and by a second in a background tab. They do not delay a message.
    const { port1, port2 } = new MessageChannel();
    port1.addEventListener('message', () => {
      port1.close();
      callback();
    });
    port1.start();
    port2.postMessage(0);
  } else {
    setTimeout(callback);
  }
}

/** Calls back when Node's streams do: once the running code has returned, and on Node before any promise. */
export function nextTick(callback: () => void): void {
  if (typeof globalThis.process?.nextTick === 'function') globalThis.process.nextTick(callback);
  else queueMicrotask(callback);
}
