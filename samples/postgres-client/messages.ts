// The messages of PostgreSQL's protocol 3.0 that queries need, with all values as text. There is no COPY.

import { type Parser, p, type ValueOf } from 'chunkwise';

const tag = p.text(1);
const name = p.terminated(p.textUntil('\0'), '\0');
/** NULL is a length of -1. */
const cell = p.alt(p.literal(Uint8Array.of(0xff, 0xff, 0xff, 0xff)).as(null), p.text(p.i32be));

/** After its tag, a message has a length that counts itself. */
function body<Fields>(fields: Parser<Fields>) {
  const length = p.i32be.map(
    (total) => total - 4,
    (rest) => rest + 4,
  );
  return p.sized(length, fields);
}

const is = <const Type extends string>(type: Type) => ({ type: p.succeed(type) });

/** Only the first message has no tag. It starts with the version. */
const startup = p.struct(is('startup'), '\0\x03\0\0', { settings: p.manyUntil(p.seq(name, name), '\0') });
/** An empty list of types or formats, which leaves the types to the server and makes the values text. */
const DEFAULTS = '\0\0';
const NO_ROW_LIMIT = '\0\0\0\0';

export const clientMessage = p.alt(
  p.dispatch(tag, {
    Q: body(p.struct(is('query'), { sql: name })),
    P: body(p.struct(is('parse'), { statement: name, sql: name }, DEFAULTS)),
    B: body(
      p.struct(
        is('bind'),
        { portal: name, statement: name },
        DEFAULTS,
        { parameters: p.counted(p.u16be, cell) },
        DEFAULTS,
      ),
    ),
    D: body(p.struct(is('describe'), 'P', { portal: name })),
    E: body(p.struct(is('execute'), { portal: name }, NO_ROW_LIMIT)),
    S: body(p.struct(is('sync'))),
    X: body(p.struct(is('terminate'))),
  }),
  body(startup),
);

const column = p.struct({
  name,
  table: p.u32be,
  position: p.i16be,
  typeId: p.u32be,
  size: p.i16be,
  modifier: p.i32be,
  format: p.i16be,
});
/** Each field has a letter: S is the severity, C the SQLSTATE and M the message. */
const report = p.manyUntil(p.seq(tag, name), '\0');

export const serverMessage = p.dispatch(tag, {
  D: body(p.struct(is('row'), { cells: p.counted(p.u16be, cell) })),
  T: body(p.struct(is('columns'), { columns: p.counted(p.u16be, column) })),
  C: body(p.struct(is('complete'), { command: name })),
  Z: body(p.struct(is('ready'), { transaction: tag })),
  E: body(p.struct(is('error'), { report })),
  N: body(p.struct(is('notice'), { report })),
  A: body(p.struct(is('notification'), { process: p.i32be, channel: name, payload: name })),
  S: body(p.struct(is('setting'), { name, value: name })),
  R: body(p.struct(is('authentication'), { method: p.i32be, data: p.rest })),
  K: body(p.struct(is('cancelKey'), { process: p.i32be, secret: p.i32be })),
  I: body(p.struct(is('emptyQuery'))),
  n: body(p.struct(is('noData'))),
  1: body(p.struct(is('parsed'))),
  2: body(p.struct(is('bound'))),
});

export type ClientMessage = ValueOf<typeof clientMessage>;
export type ServerMessage = ValueOf<typeof serverMessage>;
