// The program of docs/recipes/csv-to-database.md, as it stands there, against a real PostgreSQL.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import pg from 'pg';
import { build } from 'rolldown';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { examplesIn, readPage, root } from '../support/examples.ts';
import { type Postgres, startPostgres } from '../support/postgres.ts';
import { kill } from '../support/programs.ts';

const ROWS = 60_000;
const KILLS = 12;

const recipe = readPage('docs/recipes/csv-to-database.md');
const [tables, listRejects] = [...recipe.text.matchAll(/^```sql\n(.*?)^```/gms)].map(([, sql]) => sql);
// Inside the package, so that the program can import it by name.
const folder = join(root, `.examples-import-${process.pid}`);
const program = join(folder, 'import.js');

let postgres: Postgres;
let db: pg.Client;

beforeAll(async () => {
  await mkdir(folder);
  await writeFile(join(folder, 'import.ts'), examplesIn(recipe)[0].code);
  await build({ input: join(folder, 'import.ts'), external: /^[\w:/]+$/, output: { file: program } });
  postgres = await startPostgres();
  db = new pg.Client({ host: '127.0.0.1', port: postgres.port, user: 'test', database: 'postgres' });
  await db.connect();
});
beforeEach(async () => void (await db.query(`drop table if exists orders, rejects, imports; ${tables}`)));
afterAll(async () => {
  await db?.end();
  await postgres?.stop();
  await rm(folder, { recursive: true, force: true });
});

/** Rows that the parser refuses, and then rows that the database refuses. */
const faults = (id: number) => [
  `${id},too few`,
  `many,"a type\r\nrefuses it",1`,
  `${id},"text"after a quote,1`,
  `${id},caf\xe9,1`,
  `${id},"below\nzero",-1`,
  `${id},no number,ten`,
  `${id},a\0b,1`,
  '0,"the same\nid again",1',
];

/** A file, with what must become of each of its rows. Its text has one character for each byte. */
function generate(seed: number) {
  const orders: { id: number; customer: string; amount: string }[] = [];
  const rejects: { byte: number; line: number; record: string }[] = [];
  const customers = ['plain', 'Zoë 😀', 'two\nlines', 'a, "b"\r\n\r\nc', '1,looks like,2\n3,two rows,4'];
  let content = '\xef\xbb\xbfid,customer,amount\r\n';
  let line = 2;
  for (const [id, roll] of fc.sample(fc.noBias(fc.nat(99_999)), { seed, numRuns: ROWS }).entries()) {
    const customer = `${customers[roll % customers.length]} ${id}`;
    let record = Buffer.from(`${id},"${customer.replaceAll('"', '""')}",${roll}.50`).toString('latin1');
    if (id > 0 && (roll < 400 || id >= ROWS - 2)) {
      record = faults(id)[id >= ROWS - 2 ? 0 : roll % 8];
      rejects.push({ byte: content.length, line, record });
    } else {
      orders.push({ id, customer, amount: `${roll}.50` });
    }
    content += `${record}\r\n`;
    line += record.split('\n').length;
  }
  return { bytes: Buffer.from(content, 'latin1'), orders, rejects };
}

function start(file: string) {
  const child = spawn(process.execPath, [program, file], { env: { ...process.env, ...postgres.env } });
  const ended = Promise.all([once(child, 'exit'), text(child.stderr)]);
  return { child, ended: ended.then(([[code], errors]) => ({ code, errors })) };
}

const storedCount = async () => Number((await db.query('select count(*) from orders')).rows[0].count);

test.each([
  ['plain', 'orders.csv', 1],
  ['gzipped', 'orders.csv.gz', 2],
])('a %s file is imported exactly once, however often the import is killed', async (_kind, name, seed) => {
  const { bytes, orders, rejects } = generate(seed);
  const file = join(folder, name);
  await writeFile(file, name.endsWith('.gz') ? gzipSync(bytes) : bytes);

  const progress = new Set<number>();
  for (const [index, wait] of fc.sample(fc.noBias(fc.nat(40)), { seed, numRuns: KILLS }).entries()) {
    const before = await storedCount();
    const { child, ended } = start(file);
    // Most runs get to store something, and then die anywhere in a batch. Every fourth may die before that.
    if (index % 4 === 3) await delay(5 * wait);
    else while (child.exitCode === null && (await storedCount()) === before) await delay(2);
    await delay(wait);
    await kill(child);
    expect((await ended).errors).toBe('');
    progress.add(await storedCount());
  }
  progress.delete(orders.length);
  expect(progress.size).toBeGreaterThan(KILLS / 3);

  // The second run finds nothing left to do.
  for (let run = 0; run < 2; run++) {
    expect(await start(file).ended).toEqual({ code: 0, errors: '' });
    expect((await db.query('select * from orders order by id')).rows).toEqual(orders);
    const { rows } = await db.query('select byte::int, line::int, record from rejects order by byte');
    expect(rows.map((row) => ({ ...row, record: row.record.toString('latin1') }))).toEqual(rejects);
  }
  const messages = (await db.query(listRejects)).rows.map(({ message }) => message).join('\n');
  for (const cause of [
    'has 2 fields',
    '"many"',
    'closing quote',
    'UTF-8',
    'check constraint',
    'duplicate key',
  ])
    expect(messages).toContain(cause);
});

test('a file that has been replaced is refused, and nothing of it is stored', async () => {
  const file = join(folder, 'replaced.csv');
  await writeFile(file, 'id,customer,amount\n1,first,1\n');
  expect((await start(file).ended).code).toBe(0);
  await writeFile(file, 'id,customer,amount\n2,other,2\n3,third,3\n');
  expect(await start(file).ended).toEqual({ code: 1, errors: expect.stringContaining('SOURCE_CHANGED') });
  expect(await storedCount()).toBe(1);
});
