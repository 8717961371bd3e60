import { AsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';

/** What a tracing agent does to an HTTP message: it wraps each listener, so that it runs in the request's context. */
export function traced<Emitter extends EventEmitter>(emitter: Emitter): Emitter {
  const wrappers = new WeakMap();
  for (const method of ['on', 'addListener', 'prependListener']) {
    const add = emitter[method];
    emitter[method] = (event, listener) => {
      if (!wrappers.has(listener)) wrappers.set(listener, AsyncResource.bind(listener));
      return add.call(emitter, event, wrappers.get(listener));
    };
  }
  for (const method of ['off', 'removeListener']) {
    const remove = emitter[method];
    emitter[method] = (event, listener) => remove.call(emitter, event, wrappers.get(listener) ?? listener);
  }
  return emitter;
}
