import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { csv } from 'chunkwise/csv';
import { type PartsOptions, parts } from 'chunkwise/multipart';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { chunksOf, latin1, textOf, utf8 } from '../../support/bytes.ts';
import {
  CLOSING,
  deferred,
  fetchRequest,
  field,
  fieldHead,
  file,
  fileHead,
  form,
  serve,
} from '../../support/multipart.ts';
import { bytesOf, failureOf } from '../../support/system.ts';

const boundary = 'zq';
const three = form(field('a', 'one'), file('b', 'twö'.repeat(40)), field('c', ''));
const textsOf = (body: string, options?: PartsOptions) =>
  parts(fetchRequest(latin1(body)), options)
    .map((part) => part.text())
    .toArray();

async function* slowly(body: string, size: number) {
  for (const chunk of chunksOf(utf8(body), size)) {
    await new Promise(setImmediate);
    yield chunk;
  }
}

/** The first part of a stream that stays open. */
async function firstPart(start: string, options?: PartsOptions) {
  const source = new PassThrough();
  source.write(start);
  const iterator = parts(source, { ...options, boundary })[Symbol.asyncIterator]();
  const { value: part } = await iterator.next();
  return { source, iterator, part };
}

describe('reading', () => {
  test.each([1, 7, 1000])('text, bytes and body, in chunks of %i', async (size) => {
    const seen: unknown[] = [];
    for await (const part of parts(slowly(form(field('z', 'é'.repeat(50))).replace(CLOSING, three), size), {
      boundary,
    })) {
      if (part.name === 'a') seen.push(textOf(await part.bytes()));
      else if (part.name === 'b') seen.push(`${await bytesOf(part.body)}`, part.filename, part.contentType);
      else seen.push(await part.text());
    }
    expect(seen).toEqual(['é'.repeat(50), 'one', 'twö'.repeat(40), 'b.txt', 'text/plain', '']);
  });

  test('an uploaded CSV gives rows before it has all arrived', async () => {
    const firstRow = deferred();
    const { begin } = await serve((request) =>
      parts(request)
        .flatMap((part) => part.body.decode(csv()))
        .tap(() => firstRow.resolve())
        .toArray(),
    );
    const { client, answer } = begin();
    client.write(`${fileHead('table')}id,hue\n1,teal\n`);
    await firstRow.promise;
    client.end(`2,rust\n\r\n${CLOSING}`);
    expect((await answer).body).toEqual([
      { id: '1', hue: 'teal' },
      { id: '2', hue: 'rust' },
    ]);
  });

  test.each([
    ['multipart/form-data; boundary="a b:c"', 'a b:c'],
    ['Multipart/Mixed;charset=utf-8; BOUNDARY=zq;', 'zq'],
    ['multipart/related; type="a/b; boundary=no"; boundary====17===', '===17==='],
  ])('takes the boundary from %s', async (type, wanted) => {
    const response = new Response(`--${wanted}\r\n\r\nx\r\n--${wanted}--`, {
      headers: { 'content-type': type },
    });
    expect(
      await parts(response)
        .map((part) => part.text())
        .toArray(),
    ).toEqual(['x']);
  });

  test('a nested multipart body is read with parts again', async () => {
    const inner = '--zq_1\r\n\r\nx\r\n--zq_1\r\n\r\ny\r\n--zq_1--';
    const texts = parts(form(field('files', inner)), { boundary })
      .flatMap((part) => parts(part.body, { boundary: 'zq_1' }))
      .map((part) => part.text());
    expect(await texts.toArray()).toEqual(['x', 'y']);
  });

  test('text follows the charset, and drops a byte-order mark from a file only', async () => {
    const typed = (charset: string, text: string) =>
      `${fileHead('a', 'a', `text/plain; charset=${charset}`)}${text}\r\n`;
    const mark = '\xef\xbb\xbf';
    const body = form(
      typed('windows-1252', '\x80'),
      typed('"UTF-16LE"', 'h\0'),
      file('a', `${mark}x`),
      field('a', mark),
    );
    expect(await textsOf(body)).toEqual(['€', 'h', 'x', '\ufeff']);
    await expect(textsOf(form(typed('klingon', 'x')))).rejects.toThrow(/unknown charset "klingon"/);
    await expect(textsOf(form(typed('utf-16le', 'x')))).rejects.toThrow(/not valid utf-16le/);
  });

  test('invalid text is an error, unless it may be replaced', async () => {
    const body = form(field('a', 'men\xfc'));
    expect(await failureOf(textsOf(body))).toMatchObject({ code: 'INVALID_ENCODING', offset: 3 });
    expect(await textsOf(body, { invalidText: 'replace' })).toEqual(['men\ufffd']);
  });

  test('a part over maxRecordBytes fails alone', async () => {
    const texts = parts(slowly(form(field('a', '12345'), field('b', '1234')), 3), {
      boundary,
      maxRecordBytes: 4,
    }).map((part) => part.text().catch((error) => error.code));
    expect(await texts.toArray()).toEqual(['LIMIT_EXCEEDED', '1234']);
  });

  test('a body can be read once', async () => {
    const { part } = await firstPart(three);
    await part.text();
    expect(await failureOf(part.bytes())).toMatchObject({ code: 'ALREADY_USED' });
    expect(await failureOf(part.body.toArray())).toMatchObject({ code: 'ALREADY_USED' });
  });

  test('a stalled reader of a body stops the source', async () => {
    let pulled = 0;
    function* endless() {
      yield fileHead('a');
      for (; ; pulled++) yield new Uint8Array(65_536);
    }
    for await (const part of parts(endless(), { boundary })) {
      await part.body[Symbol.asyncIterator]().next();
      await new Promise(setImmediate);
      break;
    }
    expect(pulled).toBeLessThan(3);
  });
});

describe('skipping', () => {
  test('a part that was left unread fails when it is read later', async () => {
    const all = await parts(slowly(three, 5), { boundary }).toArray();
    expect(all.map((part) => part.name)).toEqual(['a', 'b', 'c']);
    expect(await failureOf(all[0].text())).toMatchObject({ code: 'PART_SKIPPED' });
    expect(await failureOf(all[1].body.toArray())).toMatchObject({ code: 'PART_SKIPPED' });
  });

  test('stopping a body leaves the later parts', async () => {
    const firsts = parts(slowly(three, 1), { boundary }).flatMap((part) => part.body.take(1).map(textOf));
    expect(await firsts.toArray()).toEqual(['o', 't']);
  });

  test('a body that is waiting fails when the next part is asked for', async () => {
    const { source, iterator, part } = await firstPart(`${fieldHead('a')}x`);
    const failure = failureOf(part.body.toArray());
    const next = iterator.next();
    expect(await failure).toMatchObject({ code: 'PART_SKIPPED' });
    source.end(`yz\r\n${form(field('b', '2'))}`);
    expect(await (await next).value.text()).toBe('2');
  });

  test('the next part waits for text() that was not awaited', async () => {
    const texts: Promise<string>[] = [];
    for await (const part of parts(slowly(three, 5), { boundary })) texts.push(part.text());
    expect(await Promise.all(texts)).toEqual(['one', 'twö'.repeat(40), '']);
  });
});

describe('ending', () => {
  test('a truncated part fails, and so does the flow though that was caught', async () => {
    const errors: unknown[] = [];
    const reading = parts(`${field('a', '1')}${fileHead('b')}cut`, { boundary }).forEach(async (part) => {
      await part.text().catch((error) => errors.push(error));
    });
    const error = await failureOf(reading);
    expect([error.code, errors]).toEqual(['UNEXPECTED_END', [error]]);
  });

  test('a client that disconnects in a file makes the part fail', async () => {
    const started = deferred();
    const bodyOutcome = vi.fn();
    const { begin, outcomes } = await serve((request) =>
      parts(request)
        .flatMap((part) => part.body.finally(bodyOutcome))
        .tap(() => started.resolve())
        .toArray(),
    );
    const { client } = begin();
    client.write(`${fileHead('a')}half`);
    await started.promise;
    client.destroy();
    const error = await outcomes[0];
    expect(error).toMatchObject({ code: 'ECONNRESET' });
    expect(bodyOutcome.mock.calls).toEqual([[{ reason: 'error', error }]]);
  });

  test('return() settles a pending read at once, and closes the source', async () => {
    const finalizer = vi.fn();
    const { source, iterator, part } = await firstPart(fileHead('a'), { finally: finalizer });
    const failure = failureOf(part.text());
    await iterator.return?.();
    expect(await failure).toMatchObject({ code: 'PART_SKIPPED' });
    expect([source.destroyed, finalizer.mock.calls]).toEqual([true, [[{ reason: 'stop' }]]]);
  });

  test('an abort reaches the body that is being read, and the flow', async () => {
    const controller = new AbortController();
    const { source, iterator, part } = await firstPart(fileHead('a'), { signal: controller.signal });
    const failure = failureOf(part.body.toArray());
    controller.abort(new Error('enough'));
    expect(await failure).toBe(controller.signal.reason);
    expect(await failureOf(iterator.next())).toBe(controller.signal.reason);
    expect(source.destroyed).toBe(true);
  });

  test.each(['keep', 'drain'] as const)('with onStop: %s the client gets a 413', async (onStop) => {
    const { begin } = await serve(async (request) => {
      for await (const part of parts(request, { onStop, maxRecordBytes: 1000 })) {
        await part.bytes().catch((error) => Promise.reject(Object.assign(error, { status: 413 })));
      }
    });
    const { client, answer } = begin();
    client.write(fileHead('a') + 'x'.repeat(1_000_000));
    expect(await answer).toEqual({ status: 413, body: 'LIMIT_EXCEEDED' });
  });

  test('a whole request leaves its connection for the next', async () => {
    const { server, begin } = await serve((request) =>
      parts(request)
        .map((part) => part.name)
        .toArray(),
    );
    const onConnection = vi.fn();
    server.on('connection', onConnection);
    for (const _ of [1, 2]) {
      const { client, answer } = begin();
      await Promise.all([once(client.end(`${three}epilogue`), 'close'), answer]);
      expect((await answer).body).toEqual(['a', 'b', 'c']);
    }
    expect(onConnection).toHaveBeenCalledOnce();
  });

  test.each([
    ['application/json', 'NOT_MULTIPART'],
    ['multipart/form-data', 'INVALID_BOUNDARY'],
    ['multipart/form-data; boundary=""', 'INVALID_BOUNDARY'],
    ['multipart/form-data; boundary=zq; boundary=other', 'INVALID_BOUNDARY'],
  ])('the Content-Type %s fails the flow and closes the body', async (type, code) => {
    const cancel = vi.fn();
    const flow = parts(fetchRequest(new ReadableStream({ cancel }), { 'content-type': type }));
    expect(await failureOf(flow.toArray())).toMatchObject({ code });
    expect(cancel).toHaveBeenCalledOnce();
  });
});

test('text() of a part that spans chunks settles under fake timers', async () => {
  vi.useFakeTimers({ toFake: ['queueMicrotask'] });
  onTestFinished(() => void vi.useRealTimers());
  async function* source() {
    yield `${fieldHead('a')}o`;
    yield `ne\r\n${CLOSING}`;
  }
  const texts = parts(source(), { boundary }).map((part) => part.text());
  expect(await texts.toArray()).toEqual(['one']);
});

test('wrong arguments are TypeErrors', async () => {
  expect(() => parts(three as never)).toThrow(/without the option "boundary" must be a request/);
  expect(() => parts(fetchRequest(three), { batch: true } as never)).toThrow(/unknown option "batch"/);
  const used = fetchRequest(three);
  await used.text();
  expect(() => parts(used)).toThrow(/has been read already/);
});
