// Serves the recipe on the host that its argument names, and prints the port.

import { once } from 'node:events';
import process from 'node:process';
import { setTimeout } from 'node:timers/promises';
import { noteUncaught, stateFor } from './database.js';
import { exportOrders } from './handler.js';

const hostname = '127.0.0.1';
const portOf = (server) => once(server, 'listening').then(() => server.address().port);

/** Stands for any async middleware, during which a client may leave. */
const authenticate = () => setTimeout(4);

const handle = (request, info) =>
  request.url.includes('/state') ? Response.json(stateFor(request.url)) : exportOrders(request, info);

const hosts = {
  bun: () => Bun.serve({ hostname, port: 0, fetch: handle }).port,
  deno: () => Deno.serve({ hostname, port: 0, onListen() {} }, handle).addr.port,
  async hono() {
    const [{ Hono }, { serve }] = await Promise.all([import('hono'), import('@hono/node-server')]);
    const { app } = await import('./hono-app.js');
    const outer = new Hono().get('/state', (c) => c.json(stateFor(c.req.url)));
    outer.use(async (c, next) => {
      await authenticate();
      await next();
      // A middleware that looks at the body sends the response down another path of the adapter.
      c.header('X-Has-Body', String(c.res.body !== null));
    });
    return portOf(serve({ hostname, port: 0, fetch: outer.route('/', app).fetch }));
  },
  async express() {
    const [{ default: express }, { app }] = await Promise.all([
      import('express'),
      import('./express-app.js'),
    ]);
    const outer = express().get('/state', (request, response) => response.json(stateFor(request.url)));
    outer.use((_request, _response, next) => authenticate().then(next), app);
    return portOf(outer.listen(0, hostname));
  },
  async fastify() {
    const { app } = await import('./fastify-app.js');
    app.addHook('preHandler', authenticate).get('/state', (request) => stateFor(request.url));
    return new URL(await app.listen({ host: hostname, port: 0 })).port;
  },
};

process.on('uncaughtException', noteUncaught).on('unhandledRejection', noteUncaught);
console.log(String(await hosts[process.argv[2]]()));
