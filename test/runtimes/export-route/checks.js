// What clients on real sockets must see of the export route, whoever hosts it. A check gets the host's port.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const FORMATS = ['csv', 'json', 'sse'];
const CLIENTS = 200;
const PATIENCE_MILLISECONDS = 15_000;
/** Each is a kilobyte, and the system's buffers on loopback take some megabytes. */
const MOST_STALLED_ROWS = 40_000;

/** `isWhole` says whether the body had its proper end. */
function ask(port, path, method = 'GET') {
  return new Promise((resolve) => {
    const answer = { body: '', isWhole: false };
    const asking = request({ host: '127.0.0.1', port, path, method, agent: false }, (response) => {
      Object.assign(answer, { status: response.statusCode, type: response.headers['content-type'] });
      response.setEncoding('utf8').on('error', () => {});
      response.on('data', (text) => Object.assign(answer, { body: answer.body + text }));
      response.on('close', () => resolve({ ...answer, isWhole: response.complete }));
    });
    asking.on('error', () => answer.status === undefined && resolve(answer)).end();
  });
}

const stateOf = async (port, mode) =>
  JSON.parse((await ask(port, mode ? `/state?mode=${encodeURI(mode)}` : '/state')).body);

/** Waits until no query is open, and fails if one stays so or something has escaped. */
async function settled(port) {
  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  for (let quiet = 0; ; await sleep(20)) {
    const state = await stateOf(port);
    // A request that was under way may yet start one.
    quiet = state.open === 0 ? quiet + 1 : 0;
    if (quiet < 3 && Date.now() < deadline) continue;
    assert.deepEqual({ open: state.open, uncaught: state.uncaught }, { open: 0, uncaught: [] });
    return state;
  }
}

async function open(port) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  await once(socket, 'connect');
  return socket;
}

const requestFor = (path, format) => `GET ${path}?format=${format} HTTP/1.1\r\nHost: localhost\r\n\r\n`;

function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

function bytesRead(socket, count) {
  return new Promise((resolve) => socket.on('data', () => socket.bytesRead >= count && resolve()));
}

/** What a client does before it leaves. Some queries give nothing, so no wait for bytes is without a limit. */
const VISITS = [
  (socket, text, below) => void socket.write(text.slice(0, below(text.length))),
  (socket, text) => new Promise((resolve) => socket.write(text, resolve)),
  (socket, text, below) => socket.write(text) && sleep(below(12)),
  (socket, text) => socket.write(text) && Promise.race([bytesRead(socket, 1), sleep(100)]),
  (socket, text, below) => socket.write(text) && Promise.race([bytesRead(socket, below(5e5)), sleep(100)]),
  (socket, text, below) => socket.write(text) && sleep(below(100)),
];

const commonChecks = {
  async 'each format arrives whole'(port) {
    await stateOf(port, 'short');
    const counts = {
      csv: (body) => body.match(/^\d+,x+\r$/gm).length,
      json: (body) => JSON.parse(body).length,
      sse: (body) => body.endsWith('event: end\ndata: \n\n') && body.match(/^data: \{/gm).length,
    };
    for (const format of FORMATS) {
      const { status, body, isWhole } = await ask(port, `/orders?format=${format}`);
      assert.deepEqual([status, counts[format](body), isWhole], [200, 300, true]);
    }
    assert.equal((await ask(port, '/orders?format=pdf')).status, 400);
    await settled(port);
  },

  async 'HEAD starts no query'(port) {
    const { started } = await stateOf(port, 'endless');
    const { status, type } = await ask(port, '/orders?format=csv', 'HEAD');
    assert.deepEqual([status, type], [200, 'text/csv; charset=utf-8']);
    assert.equal((await settled(port)).started, started);
  },

  async 'a query that fails at once is a 500'(port) {
    await stateOf(port, 'fails');
    for (const format of FORMATS) {
      const response = await ask(port, `/orders?format=${format}`);
      assert.deepEqual([response.status, response.body], [500, 'The export failed']);
    }
    await settled(port);
  },

  async 'a client that does not read stalls the query'(port) {
    const before = await stateOf(port, 'endless');
    const socket = await open(port);
    try {
      socket.write(requestFor('/orders', 'csv'));
      for (let seen = 0, still = 0; still < 3; await sleep(50)) {
        const rows = (await stateOf(port)).rows - before.rows;
        assert.ok(rows <= MOST_STALLED_ROWS, `The query has given ${rows} rows`);
        still = rows > 0 && rows === seen ? still + 1 : 0;
        seen = rows;
      }
      assert.equal((await stateOf(port)).open, before.open + 1);
    } finally {
      socket.destroy();
    }
    await settled(port);
  },
};

async function clientsLeave(port, mode) {
  const before = await stateOf(port, mode);
  const visit = async (_, index) => {
    const below = seeded(Math.imul(index + 1, 2654435761));
    await sleep(below(1000));
    const socket = await open(port);
    await VISITS[index % VISITS.length](socket, requestFor('/orders', FORMATS[below(3)]), below);
    if (below(2) === 0) socket.resetAndDestroy();
    else socket.destroy();
  };
  await Promise.all(Array.from({ length: CLIENTS }, visit));
  const started = (await settled(port)).started - before.started;
  assert.ok(started >= CLIENTS / 4, `Only ${started} queries were started`);
}

/** Leaves by `method` once the one row of a silent query has arrived. */
async function leaveInSilence(port, path, method) {
  const socket = await open(port);
  socket.write(requestFor(path, 'csv'));
  await bytesRead(socket, 1000);
  await sleep(50);
  socket[method]();
}

export const exportChecks = {
  ...commonChecks,

  async 'a query that fails later breaks the connection'(port) {
    await stateOf(port, 'fails later');
    for (const format of FORMATS) assert.equal((await ask(port, `/orders?format=${format}`)).isWhole, false);
    await settled(port);
  },

  'clients that leave at random moments leave no query open': (port) => clientsLeave(port, 'varied'),
};

/** workerd cannot pass the last two of those. The last two of these show that with a plain ReadableStream. */
export const workerdExportChecks = {
  ...commonChecks,

  async 'a query that fails later is closed, and its JSON array is not'(port) {
    await stateOf(port, 'fails later');
    assert.match((await ask(port, '/orders?format=json')).body, /^\[.*\}$/);
    await settled(port);
  },

  async 'a client that resets closes a silent query'(port) {
    await stateOf(port, 'silent');
    await leaveInSilence(port, '/orders', 'resetAndDestroy');
    await settled(port);
  },

  'clients that leave at random moments leave no query open that goes on giving rows': (port) =>
    clientsLeave(port, 'flowing'),

  async 'without chunkwise, a body that fails is ended as if it were whole'(port) {
    await stateOf(port, 'fails later');
    assert.equal((await ask(port, '/plain')).isWhole, true);
  },

  async 'without chunkwise, a silent body hears of a reset but not of a close'(port) {
    const before = await stateOf(port, 'silent');
    for (const method of ['destroy', 'resetAndDestroy']) await leaveInSilence(port, '/plain', method);
    while ((await stateOf(port)).open > before.open + 1) await sleep(20);
    await sleep(300);
    assert.equal((await stateOf(port)).open, before.open + 1);
  },
};
