// The one table of guarantees, for any way of running a format, on connections whose close the server confirms.
// drivers.js and node-drivers.js have those ways.

import { format, ParseError, p } from 'chunkwise';
import { json, ndjson } from 'chunkwise/json';
import { sse } from 'chunkwise/sse';
import { atMost, bytesOf, equal, failureOf, same, streamOf, turns, upTo } from './harness.js';

export const numberLine = p.seq(p.integer, p.newline).map(([number]) => number);
const numberedLines = (count) => `${upTo(count).join('\n')}\n`;

/** Asks server.js for `body`, which then 'ends', 'idles' or 'repeats'. */
export async function connect({ origin }, open, body, then) {
  const id = crypto.randomUUID();
  const source = await open(`${origin}/stream?${new URLSearchParams({ id, body, after: then })}`);
  const ask = async (what) => equal(await (await fetch(`${origin}/${what}?id=${id}`)).text(), 'done');
  return { source, closed: () => ask('closed'), breakOff: () => ask('break') };
}

/** A callback whose calls stay at work until `open` is called. */
function gated() {
  const gate = { calls: 0 };
  const opened = new Promise((resolve) => {
    gate.open = resolve;
  });
  gate.callback = () => {
    gate.calls++;
    return opened;
  };
  return gate;
}

/** Counts its calls until a timer has fired that the first of them sets. Meanwhile each does `work`. */
function untilTimer(work = () => {}) {
  const watch = { calls: 0, hasFired: false };
  watch.callback = () => {
    if (watch.hasFired) return;
    if (watch.calls++ === 0) setTimeout(() => Object.assign(watch, { hasFired: true }));
    work();
  };
  return watch;
}

/** Takes some milliseconds. It also ends where the clock stands still, and then says so. */
function spin() {
  const start = Date.now();
  for (let count = 0; count < 1e6 && Date.now() < start + 10; count++);
  return Date.now() > start;
}

let longBytes;

/** Long enough for several turns on any machine. The first may come ahead of the timers. */
function longDocument() {
  longBytes ??= bytesOf(`{"first":1,"rows":[${`"${'x'.repeat(1000)}",`.repeat(64_000)}0],"last":2}`);
  return longBytes;
}

async function until(test) {
  while (!test()) await turns(1);
}

/**
 * `open(url)` resolves to a source, `adopt(stream)` makes one of a ReadableStream, and
 * `run(source, format, options, onValue)` awaits `onValue` for each value. `lacks` names the options that it does not have.
 */
export function guaranteeChecks(title, { open, adopt, run, lacks = [], outrunsFinalizer = false }) {
  /** Runs with a slow consumer and a slow finalizer, and records what they get. */
  function start(context, source, { format = numberLine, onValue, ...options } = {}) {
    const values = [];
    const outcomes = [];
    const finalizer = (outcome) => turns(2).then(() => void outcomes.push(outcome));
    const done = run(
      source,
      format,
      { finally: finalizer, ...context.options, ...options },
      async (value) => {
        await turns(1);
        values.push(value);
        await onValue?.(value);
      },
    );
    return { values, outcomes, done };
  }

  const oneChunk = (content) => adopt(streamOf([typeof content === 'string' ? bytesOf(content) : content]));

  /** Runs on one chunk, with a consumer that gives the event loop no turn. */
  const runAtOnce = (context, text, format, options, onValue = () => {}) =>
    run(oneChunk(text), format, { ...context.options, ...options }, onValue);

  /** The run must outlast a gate that stays shut for longer than a cancel would wait. */
  async function waitsForCallback(context, text, options) {
    const gate = gated();
    const { values, outcomes, done } = start(context, oneChunk(text), {
      format: ndjson(),
      onBadRecord: gate.callback,
      ...options,
    });
    const ending = done.then(
      () => 'resolved',
      (error) => error.code,
    );
    await until(() => values.length === 1);
    await new Promise((resolve) => setTimeout(resolve, 150));
    equal(outcomes, []);
    gate.open();
    return ending;
  }

  async function pausesFor(context, text, optionsWith) {
    const gate = gated();
    const { values, done } = start(context, oneChunk(text), optionsWith(gate.callback));
    await until(() => gate.calls >= 256);
    await turns(5);
    equal(gate.calls, 256);
    gate.open();
    await done;
    equal([gate.calls, values.length], [600, 1]);
  }

  async function stopsEarly(context, then) {
    const { source, closed } = await connect(context, open, numberedLines(10), then);
    const { values, outcomes, done } = start(context, source, { take: 10 });
    await done;
    equal([values, outcomes], [upTo(10), [{ reason: 'stop' }]]);
    await closed();
  }

  const checks = {
    async 'all values arrive, and the finalizer is awaited'(context) {
      const { source } = await connect(context, open, numberedLines(10), 'ends');
      const { values, outcomes, done } = start(context, source);
      await done;
      equal([values, outcomes], [upTo(10), [{ reason: 'end' }]]);
    },

    'take needs no further byte, succeeds and closes an idle connection': (context) =>
      stopsEarly(context, 'idles'),
    'take succeeds and closes a busy connection': (context) => stopsEarly(context, 'repeats'),

    async 'take: 0 closes a connection that it never reads'(context) {
      const { source, closed } = await connect(context, open, '1\n', 'idles');
      const { values, done } = start(context, source, { take: 0 });
      await done;
      equal(values, []);
      await closed();
    },

    async 'a generator that returns runs its finally block and closes the connection'(context) {
      const { source, closed } = await connect(context, open, numberedLines(5), 'idles');
      let cleanups = 0;
      const firstOnly = format(function* ({ emit }) {
        try {
          emit(yield* numberLine);
        } finally {
          cleanups++;
        }
      });
      const { values, done } = start(context, source, { format: firstOnly });
      await done;
      equal([values, cleanups], [[0], 1]);
      await closed();
    },

    async 'the good values come before a parse error, which closes the connection'(context) {
      const { source, closed } = await connect(context, open, `${numberedLines(10)}bad\n`, 'idles');
      const { values, outcomes, done } = start(context, source);
      const error = await failureOf(done);
      equal([error instanceof ParseError, error.line, values, outcomes.length], [true, 11, upTo(10), 1]);
      same(outcomes[0].error, error);
      await closed();
    },

    async 'a record that is cut short is an error'(context) {
      const { source } = await connect(context, open, '1\n2\n3', 'ends');
      const { values, done } = start(context, source);
      equal([(await failureOf(done)).code, values], ['UNEXPECTED_END', [1, 2]]);
    },

    async 'a connection that breaks is an error'(context) {
      const { source, breakOff } = await connect(context, open, '1\n', 'idles');
      const { values, outcomes, done } = start(context, source, { onValue: breakOff });
      await failureOf(done);
      if (outrunsFinalizer) await until(() => outcomes.length > 0);
      equal([values, outcomes.map(({ reason }) => reason)], [[1], ['error']]);
    },

    async 'an abort ends a waiting run with its reason and closes the connection'(context) {
      const { source, closed } = await connect(context, open, '1\n', 'idles');
      const controller = new AbortController();
      const reason = new Error('enough');
      const onValue = () => void turns(3).then(() => controller.abort(reason));
      const { outcomes, done } = start(context, source, { signal: controller.signal, onValue });
      same(await failureOf(done), reason);
      equal(outcomes.length, 1);
      same(outcomes[0].error, reason);
      await closed();
    },

    async 'a consumer that fails ends the run with that error and closes the connection'(context) {
      const { source, closed } = await connect(context, open, numberedLines(5), 'idles');
      const failure = new Error('disk full');
      const { outcomes, done } = start(context, source, { onValue: () => Promise.reject(failure) });
      same(await failureOf(done), failure);
      await closed();
      while (outcomes.length === 0) await turns(1);
      equal(outcomes.length, 1);
    },

    async "a finalizer's error surfaces, and never hides the first one"(context) {
      const cleanup = new Error('cleanup');
      const failureOn = async (body) => {
        const { source } = await connect(context, open, body, 'idles');
        return failureOf(start(context, source, { take: 1, finally: () => Promise.reject(cleanup) }).done);
      };
      same(await failureOn('1\n'), cleanup);
      const error = await failureOn('bad\n');
      equal(error.code, 'UNEXPECTED_INPUT');
      same(error.suppressed[0], cleanup);
    },

    async 'a stalled consumer stops the reading within a few chunks'(context) {
      let chunks = 0;
      const pull = (controller) => {
        chunks++;
        controller.enqueue(bytesOf('7\n'.repeat(32_768)));
      };
      const source = adopt(new ReadableStream({ pull }, { highWaterMark: 0 }));
      const enough = new Error('enough');
      const { done } = start(context, source, {
        onValue: () => turns(30).then(() => Promise.reject(enough)),
      });
      same(await failureOf(done), enough);
      atMost(chunks, 8);
    },

    async 'an async callback that rejects after the last value fails the run'(context) {
      const failure = new Error('the store is down');
      const onBadRecord = () => turns(10).then(() => Promise.reject(failure));
      const { values, outcomes, done } = start(context, oneChunk('1\nbad\n'), {
        format: ndjson(),
        onBadRecord,
      });
      same(await failureOf(done), failure);
      equal([values, outcomes.map(({ reason }) => reason)], [[1], ['error']]);
    },

    async 'so does an async onProgress'(context) {
      const failure = new Error('the store is down');
      const onProgress = () => turns(10).then(() => Promise.reject(failure));
      same(await failureOf(start(context, oneChunk('1\n'), { onProgress }).done), failure);
    },

    async 'a callback that rejects fails a run on an idle connection, and closes that'(context) {
      const { source, closed } = await connect(context, open, 'bad\nbad\n', 'idles');
      const failure = new Error('the store is down');
      const onBadRecord = () => turns(3).then(() => Promise.reject(failure));
      same(await failureOf(start(context, source, { format: ndjson(), onBadRecord }).done), failure);
      await closed();
    },

    async 'the end of the input waits for the callbacks'(context) {
      equal(await waitsForCallback(context, 'bad\n1\n'), 'resolved');
    },

    async 'a stop by the option takeWhile waits for the callbacks'(context) {
      equal(
        await waitsForCallback(context, 'bad\n1\n2\n3\n', { takeWhile: (value) => value < 2 }),
        'resolved',
      );
    },

    async 'an error waits for the callbacks'(context) {
      const refusal = Object.assign(new Error('no twos'), { code: 'TWO' });
      const refuseTwo = (value) => {
        if (value === 2) throw refusal;
        return value;
      };
      const format = numberLine.map(refuseTwo).recover('\n');
      equal(await waitsForCallback(context, 'bad\n1\n2\n', { format }), 'TWO');
    },

    'a run pauses while 256 calls of onBadRecord are at work': (context) =>
      pausesFor(context, `${'bad\n'.repeat(600)}1\n`, (onBadRecord) => ({ format: ndjson(), onBadRecord })),
    "a run pauses while 256 calls of a format's own callback are at work": (context) =>
      pausesFor(context, `${': ping\n'.repeat(600)}data: 1\n\n`, (onComment) => ({
        format: sse({ onComment }),
      })),

    async 'an abort ends a run whose callbacks never settle'(context) {
      const { source, closed } = await connect(context, open, 'bad\n', 'repeats');
      const [gate, controller] = [gated(), new AbortController()];
      const { done } = start(context, source, {
        format: ndjson(),
        onBadRecord: gate.callback,
        signal: controller.signal,
      });
      await until(() => gate.calls === 256);
      controller.abort(new Error('enough'));
      same(await failureOf(done), controller.signal.reason);
      await closed();
    },

    async 'timers run while bad records are skipped'(context) {
      const watch = untilTimer();
      const onBadRecord = () => {
        if (watch.hasFired) throw new Error('enough');
        watch.callback();
      };
      const error = await failureOf(runAtOnce(context, 'bad\n'.repeat(20_000), ndjson(), { onBadRecord }));
      equal(error.message, 'enough');
    },

    async 'timers run while a part of a document is passed over'(context) {
      const watch = untilTimer();
      await runAtOnce(context, longDocument(), json({ path: ['$.first', '$.last'] }), {}, watch.callback);
      equal(watch.calls, 1);
    },

    async 'timers run between the calls of a slow callback'(context) {
      // Where the clock stands still, only the work can be counted.
      if (!spin()) return;
      const watch = untilTimer(spin);
      await runAtOnce(context, numberedLines(30), numberLine.map(watch.callback).as(0));
      atMost(watch.calls, 8);
    },

    async 'timers run within a slow batch'(context) {
      if (!spin()) return;
      const [watch, values] = [untilTimer(spin), []];
      const format = numberLine.map((value) => watch.callback() ?? value);
      await runAtOnce(context, numberedLines(30), format, { batch: true }, (batch) => values.push(...batch));
      equal(values, upTo(30));
      atMost(watch.calls, 8);
    },

    async 'a located run in another encoding goes on from its checkpoint, or closes a source that has changed'(
      context,
    ) {
      const source = Uint8Array.of(0x22, 0x80, 0x22, 10, 0x32, 10, 0xe9, 10, 0x34, 10);
      const [records, rejects] = [[], []];
      const onBadRecord = ({ record }) => rejects.push([record.offset, record.line, ...record.bytes]);
      const options = { located: true, encoding: 'windows-1252', onBadRecord, take: 2 };
      await runAtOnce(context, source, ndjson(), options, (record) => records.push(record));
      const resume = JSON.parse(JSON.stringify(records[1].checkpoint()));
      await runAtOnce(context, source.subarray(resume.offset), ndjson(), { ...options, resume }, (record) =>
        records.push(record),
      );
      equal(
        records.map(({ value, offset, line }) => [value, offset, line]),
        [
          ['€', 0, 1],
          [2, 6, 2],
          [4, 11, 4],
        ],
      );
      equal([resume.offset, rejects], [4, [[8, 3, 0xc3, 0xa9]]]);

      const other = await connect(context, open, '3\n', 'idles');
      const { done } = start(context, other.source, { format: ndjson(), resume });
      equal((await failureOf(done)).code, 'SOURCE_CHANGED');
      await other.closed();
    },

    async 'the options are those that it was given, though the caller changes the object'(context) {
      const [errors, values] = [[], []];
      const options = { ...context.options, onBadRecord: ({ line }) => errors.push(line) };
      const done = run(oneChunk('1\nbad\n2\n'), ndjson(), options, (value) => void values.push(value));
      Object.assign(options, { onBadRecord: undefined, take: 1 });
      await done;
      equal([values, errors], [[1, 2], [2]]);
    },
  };
  const applies = ([name]) => !lacks.some((option) => name.includes(option));
  return Object.entries(checks)
    .filter(applies)
    .map(([name, check]) => [`${title}: ${name}`, check]);
}
