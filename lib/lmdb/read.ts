import { checkNoMore } from '../base/arguments.ts';
import { isBytes } from '../base/bytes.ts';
import { ChunkwiseError, invalidArgument } from '../base/errors.ts';
import {
  aBoolean,
  aCount,
  aFiniteCount,
  aFunction,
  anything,
  aSignal,
  checkArgument,
  checkOptions,
  type Rules,
} from '../base/options.ts';
import { ignore, isThenable } from '../base/promises.ts';
import { type Cursor, DONE, type Polled, WAIT, type Wake } from '../cursor/cursor.ts';
import { type Closing, finalize, type Outcome } from '../cursor/outcome.ts';
import { Pace } from '../cursor/pace.ts';
import { withSignal } from '../cursor/scope.ts';
import { Flow } from '../flow/flow.ts';
import { aDatabase, type LmdbDatabase, type LmdbEntry } from './database.ts';

/** The options of `readLmdb`. Those that choose the range mean what they do in lmdb's `getRange`. */
export interface ReadLmdbOptions {
  /** The key at which to begin. It need not exist. */
  readonly start?: unknown;
  /** The key at which to stop, itself left out. */
  readonly end?: unknown;
  /** Leaves out the key `start` itself. */
  readonly exclusiveStart?: boolean;
  /** Reads the key `end` too. */
  readonly inclusiveEnd?: boolean;
  /** Reads from the greater key, `start`, down to `end`. */
  readonly reverse?: boolean;
  /** How many entries to skip. */
  readonly offset?: number;
  /** The most entries to read. */
  readonly limit?: number;
  /** Gives each entry its `version`. */
  readonly versions?: boolean;
  /** Releases the snapshot and fails the flow with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** The options of `readLmdb` for values made from the stored bytes. */
export interface MapBytesOptions<K, T> extends ReadLmdbOptions {
  /** Makes a value in place of the database's decoder. `bytes` is borrowed: the next read of any database reuses it. */
  readonly mapBytes: (bytes: Uint8Array, key: K) => T;
}

const rules: Rules<MapBytesOptions<unknown, unknown>> = {
  start: anything,
  end: anything,
  exclusiveStart: aBoolean,
  inclusiveEnd: aBoolean,
  reverse: aBoolean,
  offset: aFiniteCount,
  limit: aCount,
  versions: aBoolean,
  mapBytes: aFunction,
  signal: aSignal,
};

/**
 * The entries of a database in key order. Each run reads one snapshot, which it takes when the first entry is
 * asked for and releases when it is over.
 *
 * @example
 * ```ts
 * import { readLmdb } from 'chunkwise/lmdb';
 * import { open } from 'lmdb';
 *
 * const db = open<number, string>({ path: 'stock' });
 * await db.put('pear', 3);
 * console.log(await readLmdb(db).toArray()); // => [ { key: 'pear', value: 3 } ]
 * await db.close();
 * ```
 */
export function readLmdb<K, T>(
  db: LmdbDatabase<K, unknown>,
  options: MapBytesOptions<K, T>,
): Flow<LmdbEntry<K, T>>;
export function readLmdb<K, V>(db: LmdbDatabase<K, V>, options?: ReadLmdbOptions): Flow<LmdbEntry<K, V>>;
export function readLmdb(
  db: LmdbDatabase<unknown, unknown>,
  options: Partial<MapBytesOptions<unknown, unknown>> = {},
  ...extra: []
): Flow<LmdbEntry<unknown, unknown>> {
  checkNoMore('readLmdb', extra);
  checkArgument('readLmdb', 'db', db, aDatabase);
  checkOptions('readLmdb', options, rules);
  const { mapBytes, signal, ...given } = options;
  // To lmdb, a `start` that is present but undefined means "include the database's own records too".
  const range = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const open = (wake: Wake) => new EntryCursor(mapBytes ? lendingBytes(db) : db, range, mapBytes, wake);
  return new Flow(withSignal({ open }, signal));
}

type Database = LmdbDatabase<unknown, unknown> & { readonly status?: string };
type Entry = { key: unknown; value: unknown };
type MapBytes = (bytes: Uint8Array, key: unknown) => unknown;

class EntryCursor implements Cursor<Entry> {
  readonly #db: Database;
  readonly #range: object;
  readonly #mapBytes: MapBytes | undefined;
  readonly #pace: Pace;
  #snapshot: { done(): void; readonly isDone?: boolean } | undefined;
  #entries: Iterator<Entry> | undefined;

  constructor(db: Database, range: object, mapBytes: MapBytes | undefined, wake: Wake) {
    this.#pace = new Pace(wake);
    this.#db = db;
    this.#range = range;
    this.#mapBytes = mapBytes;
  }

  poll(): Polled<Entry> {
    if (this.#pace.isPaused) return WAIT;
    this.#pace.tick();
    // lmdb does not check this, and stepping a cursor of a closed database can crash the process.
    if (this.#isClosed())
      throw new ChunkwiseError('DATABASE_CLOSED', 'readLmdb: the database has been closed');
    const result = (this.#entries ?? this.#start()).next();
    if (result.done) {
      this.#release();
      return DONE;
    }
    const entry = result.value;
    if (this.#mapBytes !== undefined)
      entry.value = borrow(entry.value as Uint8Array, entry.key, this.#mapBytes);
    return entry;
  }

  close(outcome: Outcome): Closing {
    return finalize(outcome, () => this.#release());
  }

  #start(): Iterator<Entry> {
    this.#snapshot = this.#db.useReadTransaction();
    this.#entries = this.#db.getRange({ ...this.#range, transaction: this.#snapshot })[Symbol.iterator]();
    return this.#entries;
  }

  /** Closing the root database leaves the status of the named ones as it was, but ends the transaction. */
  #isClosed(): boolean {
    const { status } = this.#db;
    return status === 'closed' || status === 'closing' || this.#snapshot?.isDone === true;
  }

  #release(): void {
    const snapshot = this.#snapshot;
    this.#snapshot = undefined;
    if (snapshot === undefined || snapshot.isDone) return;
    this.#entries?.return?.();
    snapshot.done();
  }
}

/** The same database, with a decoder that hands over lmdb's read buffer as it is. */
function lendingBytes(db: Database): Database {
  // The buffer is longer than the value, whatever its `length` claims.
  const decode = (buffer: Uint8Array, size: number) => new Uint8Array(buffer.buffer, buffer.byteOffset, size);
  return Object.assign(Object.create(db), { decoder: { decode }, decoderCopies: true, encoding: undefined });
}

function borrow(bytes: Uint8Array, key: unknown, mapBytes: MapBytes): unknown {
  const value = mapBytes(bytes, key);
  if (isThenable(value)) {
    value.then(undefined, ignore);
    throw invalidArgument('readLmdb: "mapBytes" must not be async, since its bytes last only for the call');
  }
  const isBorrowed = isBytes(value) && value.buffer === bytes.buffer;
  return isBorrowed ? Uint8Array.prototype.slice.call(value) : value;
}
