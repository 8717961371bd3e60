import { type FileHandle, open, stat } from 'node:fs/promises';
import { checkNoMore } from '../base/arguments.ts';
import type { ByteRange } from '../base/bytes.ts';
import { aCount, aFiniteCount, aSignal, checkArgument, checkOptions, type Rules } from '../base/options.ts';
import { ignore } from '../base/promises.ts';
import { DONE, type Polled, ResourceCursor, Task, WAIT, type Wake } from '../cursor/cursor.ts';
import { type Closing, finalize, type Outcome } from '../cursor/outcome.ts';
import { withSignal } from '../cursor/scope.ts';
import { Flow } from '../flow/flow.ts';
import { briefly } from '../streams/briefly.ts';
import { aPath, rangeOf } from './arguments.ts';

/** The options of `fromFile`. */
export interface FromFileOptions extends Partial<ByteRange> {
  /** Closes the file and fails the flow with the signal's reason. */
  readonly signal?: AbortSignal;
}

const rules: Rules<FromFileOptions> = { start: aFiniteCount, end: aCount, signal: aSignal };

const CHUNK_BYTES = 64 * 1024;

/**
 * The bytes of a file, from `start` up to but not including `end`. Each run opens the file when its first chunk
 * is asked for, and has closed it by the time the run is over.
 *
 * @example
 * ```ts
 * import { writeFile } from 'node:fs/promises';
 * import { lines } from 'chunkwise/lines';
 * import { fromFile } from 'chunkwise/node';
 *
 * await writeFile('list.txt', 'one\ntwo\n');
 * console.log(await fromFile('list.txt').decode(lines()).toArray()); // => [ 'one', 'two' ]
 * ```
 */
export function fromFile(path: string | URL, options: FromFileOptions = {}, ...extra: []): Flow<Uint8Array> {
  checkNoMore('fromFile', extra);
  checkArgument('fromFile', 'path', path, aPath);
  checkOptions('fromFile', options, rules);
  const range = rangeOf('fromFile', options);
  return new Flow(withSignal({ open: (wake) => new FileCursor(path, range, wake) }, options.signal));
}

class FileCursor extends ResourceCursor<Uint8Array> {
  readonly #path: string | URL;
  readonly #range: ByteRange;
  #position: number;
  #file: Promise<FileHandle> | undefined;
  #isRegular = true;
  #next: Task<Uint8Array> | undefined;

  constructor(path: string | URL, range: ByteRange, wake: Wake) {
    super(wake);
    this.#path = path;
    this.#range = range;
    this.#position = range.start;
  }

  protected step(): Polled<Uint8Array> {
    this.#next ??= new Task(this.#read(), this.wake);
    const chunk = this.#next.poll();
    if (chunk === WAIT) return WAIT;
    if (chunk.length === 0) return DONE;
    // The thread pool reads the next chunk while the consumer works on this one. Reading ahead in a pipe would
    // take bytes from whoever reads it next.
    this.#next = this.#isRegular ? new Task(this.#read(), this.wake) : undefined;
    return chunk;
  }

  protected release(outcome: Outcome): Closing {
    const opening = this.#file;
    if (opening === undefined) return outcome;
    // A FileHandle closes after its pending read. On a named pipe, both that and the open can block for ever.
    const closing = opening.then((file) => file.close(), ignore);
    return finalize(outcome, async () => {
      await briefly(closing);
      if (this.#isRegular) await closing;
    });
  }

  async #open(): Promise<FileHandle> {
    // If the path is no good, the open says so.
    this.#isRegular = await stat(this.#path).then(
      (stats) => stats.isFile(),
      () => true,
    );
    return open(this.#path);
  }

  #read(): Promise<Uint8Array> {
    this.#file ??= this.#open();
    return this.#file.then(async (file) => {
      const buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, this.#range.end - this.#position));
      // A pipe cannot be read at a position, so none is given unless it is needed.
      const position = this.#range.start === 0 ? null : this.#position;
      const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
      this.#position += bytesRead;
      // A view would keep the unfilled remainder alive, and reachable through `.buffer`.
      return bytesRead === buffer.length ? buffer : Buffer.from(buffer.buffer.slice(0, bytesRead));
    });
  }
}
