import { noteUncaught, openCursor, stateFor } from './database.js';
import worker from './worker.js';

addEventListener('error', (event) => noteUncaught(event.error));
addEventListener('unhandledrejection', (event) => noteUncaught(event.reason));

/** The same query without chunkwise, which shows what workerd itself does. */
async function plainResponse({ signal }, context) {
  const cursor = await openCursor();
  const rows = cursor.rows();
  let onLeft;
  const left = new Promise((resolve) => {
    onLeft = resolve;
  });
  signal.addEventListener('abort', onLeft);
  context.waitUntil(left.then(() => cursor.close()));
  async function pull(controller) {
    const { done, value } = await rows.next();
    if (done) controller.close();
    else controller.enqueue(new TextEncoder().encode(`${JSON.stringify(value)}\n`));
  }
  const body = new ReadableStream({ pull, cancel: onLeft }, { highWaterMark: 0 });
  return new Response(body.pipeThrough(new IdentityTransformStream()));
}

export default {
  fetch(request, env, context) {
    const { pathname } = new URL(request.url);
    if (pathname === '/state') return Response.json(stateFor(request.url));
    return pathname === '/orders' ? worker.fetch(request, env, context) : plainResponse(request, context);
  },
};
