import { connect } from 'node:net';
import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { openClient, type Report } from '../../samples/postgres-client/client.ts';
import { drain, range, turn } from '../support/flows.ts';
import { type Postgres, startPostgres } from '../support/postgres.ts';
import { runSample } from '../support/run-sample.ts';
import { failureOf } from '../support/system.ts';

const LOGIN = { user: 'test', database: 'postgres' };
const MILLION = `select generate_series(1, 1000000) as n, repeat('x', 40) as filler`;
const KINDS: [string, string[] | undefined][] = [
  ['simple', undefined],
  ['extended', []],
];

let postgres: Postgres;

beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres?.stop());

const dial = ({ port } = postgres) => connect({ port, host: '127.0.0.1', noDelay: true });

test('simple and extended queries give the rows that pg gives', async () => {
  await using client = await openClient(dial(), LOGIN);
  const types = { getTypeParser: () => String } as never;
  const other = new pg.Client({ ...LOGIN, host: '127.0.0.1', port: postgres.port, types });
  await other.connect();
  const queries: [string, (string | null)[]?][] = [
    [
      `select n, nullif(n % 3, 0) as rest, repeat('é😀', n) as text, '' as empty from generate_series(1, 500) n`,
    ],
    ['select oid, typname, typdefault from pg_type order by oid'],
    ['select $1::text as a, $2::text as b, $3::int + 1 as c', [`'; drop table users; --`, null, '41']],
    ['select $1::text as long', ['ü'.repeat(1e6)]],
    ['select 1 where false'],
    ['set timezone = 0', []],
    [''],
  ];
  for (const [sql, parameters] of queries)
    expect(await client.query(sql, parameters).toArray()).toEqual((await other.query(sql, parameters)).rows);
  await other.end();
  expect(await client.query('select 1 as a; select 2 as b').toArray()).toEqual([{ a: '1' }, { b: '2' }]);
});

test('concurrent queries are pipelined, and each gets its own rows', async () => {
  const socket = dial();
  await using client = await openClient(socket, LOGIN);
  const write = vi.spyOn(socket, 'write');
  const results = range(300).map((id) => {
    const rows =
      id % 2
        ? client.query('select $1::int as id from generate_series(1, $1::int)', [`${id}`])
        : client.query('select 0 as id');
    return id % 50 === 1 ? rows.tap(turn).toArray() : rows.toArray();
  });
  expect(await Promise.all(results)).toEqual(
    range(300).map((id) => (id % 2 ? range(id).map(() => ({ id: `${id}` })) : [{ id: '0' }])),
  );
  expect(write).toHaveBeenCalledOnce();
});

test('a million rows come in order, with another query waiting behind them', async () => {
  await using client = await openClient(dial(), LOGIN);
  const inOrder = client.query(MILLION).reduce((count, { n }) => count + Number(n === `${count + 1}`), 0);
  expect(await Promise.all([inOrder, client.query('select 1 as a').toArray()])).toEqual([1e6, [{ a: '1' }]]);
});

test.each(KINDS)(
  'after a break in a million rows, the next query gets its own: %s',
  async (_, parameters) => {
    await using client = await openClient(dial(), LOGIN);
    for await (const { n } of client.query(MILLION, parameters)) if (n === '500000') break;
    expect(await client.query('select $1::text as next', ['mine']).toArray()).toEqual([{ next: 'mine' }]);
  },
);

test('a query inside the loop works behind few rows, and is refused behind a million', async () => {
  await using client = await openClient(dial(), LOGIN);
  const double = (n: string | null) => client.query('select 2 * $1::int as n', [n]).toArray();
  const doubled = client.query('select generate_series(1, 3) as n').flatMap(({ n }) => double(n));
  expect(await doubled.toArray()).toEqual([{ n: '2' }, { n: '4' }, { n: '6' }]);
  let count = 0;
  for await (const { n } of client.query(MILLION)) {
    if (count++ === 0) await expect(double(n)).rejects.toMatchObject({ limit: 'maxUnclaimed' });
  }
  expect([count, await double('4')]).toEqual([1e6, [{ n: '8' }]]);
});

test.each(KINDS)('an error follows its rows, and fails only its query: %s', async (_, parameters) => {
  await using client = await openClient(dial(), LOGIN);
  const queries = ['select 2 / (3 - generate_series(1, 5)) as n', 'nonsense', 'select 1 as n'];
  expect(await Promise.all(queries.map((sql) => drain(client.query(sql, parameters))))).toMatchObject([
    { values: [{ n: '1' }, { n: '2' }], error: { code: '22012', message: 'division by zero' } },
    { values: [], error: { code: '42601' } },
    { values: [{ n: '1' }] },
  ]);
});

test('a query that cannot be written, or is aborted, leaves the connection usable', async () => {
  await using client = await openClient(dial(), LOGIN);
  await expect(client.query('select 1\0', []).toArray()).rejects.toMatchObject({ code: 'CANNOT_ENCODE' });
  const slow = client.query('select pg_sleep(0.3)', [], AbortSignal.timeout(20));
  await expect(slow.toArray()).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(await client.query('select 1 as a').toArray()).toEqual([{ a: '1' }]);
});

test('a notice is reported, and is no row', async () => {
  const notices: Report[] = [];
  await using client = await openClient(dial(), LOGIN, (notice) => notices.push(notice));
  const sql = `listen news; select 1 as a; do $$ begin raise notice 'grüß dich'; end $$; notify news; select 2 as a`;
  expect(await client.query(sql).toArray()).toEqual([{ a: '1' }, { a: '2' }]);
  await vi.waitFor(() => expect(notices).toMatchObject([{ severity: 'NOTICE', message: 'grüß dich' }]));
});

test('an onNotice that throws is reported, and fails no query', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const cause = new Error('mine');
  await using client = await openClient(dial(), LOGIN, () => {
    throw cause;
  });
  const sql = `do $$ begin for i in 1..10100 loop raise notice 'x'; end loop; end $$; select 1 as a`;
  expect(await client.query(sql).toArray()).toEqual([{ a: '1' }]);
  expect(logged).toHaveBeenCalledWith(cause);
});

test('a refused login says why', async () => {
  const socket = dial();
  await expect(openClient(socket, { ...LOGIN, database: 'absent' })).rejects.toMatchObject({ code: '3D000' });
  expect(socket.destroyed).toBe(true);
});

test('a server that is killed fails the queries after their rows, and closes an idle client', async () => {
  await using doomed = await startPostgres();
  const idleSocket = dial(doomed);
  await using idle = await openClient(idleSocket, LOGIN);
  await using client = await openClient(dial(doomed), LOGIN);
  let count = 0;
  const rows = client.query(MILLION).forEach(async ({ n }) => {
    if (n !== `${++count}`) throw new Error(`Row ${count} is ${n}`);
    if (count === 1000) await doomed.stop();
  });
  const errors = await Promise.all([rows, client.query('select 1').toArray()].map(failureOf));
  expect(count).toBeGreaterThanOrEqual(1000);
  // The second query was unread, so the system may reset the connection. It may also have given up during the stop.
  for (const { code } of errors)
    expect(['CONNECTION_CLOSED', 'ECONNRESET', 'UNEXPECTED_END', 'LIMIT_EXCEEDED']).toContain(code);
  expect(errors[0].code).not.toBe('LIMIT_EXCEEDED');
  await vi.waitUntil(() => idleSocket.destroyed, { timeout: 10_000 });
  await expect(idle.query('select 1').toArray()).rejects.toMatchObject({ code: 'CONNECTION_CLOSED' });
});

test('the program prints rows, notices and errors', async () => {
  const run = (...words: string[]) =>
    runSample('postgres-client', ['--port', `${postgres.port}`, '--user', 'test', ...words]);
  expect(await run('select $1::text as a, null as b', "it's")).toEqual({
    code: 0,
    stdout: `{"a":"it's","b":null}\n`,
    stderr: '',
  });
  expect(await run('drop table if exists absent')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('NOTICE: table "absent" does not exist'),
  });
  expect(await run('select 1 / 0')).toEqual({ code: 1, stdout: '', stderr: 'division by zero\n' });
});
