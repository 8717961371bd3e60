// Goes from each file of a log to the next, with a run of the parser for each.

import { type FileHandle, open } from 'node:fs/promises';
import { ChunkwiseError, decode, dropBytes, type Format, type Located } from 'chunkwise';
import { fromFile } from 'chunkwise/node';
import { gunzipIfCompressed } from '../gunzip.ts';
import { growingFile, openWhenThere, TruncatedError, type Watch } from './growing-file.ts';
import { loadPlace, type Place, storePlace } from './place.ts';
import { filesAt, type LogFile, logFile, rotatedFiles } from './rotated-files.ts';
import { quote, warn } from './terminal.ts';
import { MAX_LINE_BYTES, wholeLines } from './whole-lines.ts';

export interface FollowOptions<T> extends Watch {
  /** Any format that has a record on each line. */
  readonly format: Format<T>;
  readonly checkpointPath?: string;
  /** The checkpoint is stored when this has resolved, so a crash may repeat a batch but cannot lose one. */
  readonly deliver: (records: Located<T>[]) => Promise<void>;
}

/** Runs until the signal aborts it. */
export async function follow<T>(options: FollowOptions<T>): Promise<never> {
  const { path, format, checkpointPath, deliver, signal } = options;
  const parsing = { encoding: 'utf-8', maxRecordBytes: MAX_LINE_BYTES, signal };
  const stored = checkpointPath === undefined ? undefined : await loadPlace(checkpointPath);
  let place: Place = stored ?? { identity: '', rotatedUntil: Infinity };
  let finished = stored && (await goOn());
  for (;;) {
    const file = await openWhenThere(options);
    try {
      const { identity } = logFile(path, await file.stat({ bigint: true }));
      await moveTo({ identity, rotatedUntil: await reportUnread(finished) });
      finished = await readFile(file, path);
    } finally {
      await file.close();
    }
  }

  async function moveTo(next: Place): Promise<void> {
    place = next;
    if (checkpointPath !== undefined) await storePlace(checkpointPath, place);
  }

  /** Delivers the lines of a source that starts at the checkpoint. */
  async function read(bytes: AsyncIterable<Uint8Array>, name: string): Promise<void> {
    const source = wholeLines(bytes, (rest) =>
      warn(`${name} ends in half a line, which is skipped:`, quote(rest)),
    );
    const batches = decode(source, format, {
      ...parsing,
      located: true,
      resume: place.checkpoint,
      batch: true,
      onBadRecord: ({ record, message }) =>
        warn(`${name}:${record.line}: ${message.split('\n')[0]}`, quote(record.bytes)),
    });
    for await (const records of batches) {
      await deliver(records);
      await moveTo({ ...place, checkpoint: records[records.length - 1].checkpoint() });
    }
  }

  /** This and the next two give the file that they have read to its end, if there is one. */
  async function readFile(file: FileHandle, name: string): Promise<LogFile | undefined> {
    try {
      await read(growingFile(file, place.checkpoint?.offset ?? 0, options), name);
    } catch (error) {
      if (error instanceof TruncatedError || isSourceChanged(error)) return readCopy();
      throw error;
    }
    return logFile(name, await file.stat({ bigint: true }));
  }

  /** After a restart, the file may have another name, or other content. */
  async function goOn(): Promise<LogFile | undefined> {
    const files = [...(await filesAt(path)), ...(await rotatedFiles(path))];
    const same = files.find(({ identity }) => identity === place.identity);
    if (same === undefined || !(await hasCheckpoint(same.path))) return readCopy();
    const file = await open(same.path);
    try {
      if (same.path === path) await moveTo({ ...place, rotatedUntil: await reportUnread() });
      return await readFile(file, same.path);
    } finally {
      await file.close();
    }
  }

  /** A copy, gzipped or not, has an identity of its own. It is known by the line of the checkpoint. */
  async function readCopy(): Promise<LogFile | undefined> {
    for (const copy of place.checkpoint === undefined ? [] : await rotatedFiles(path)) {
      try {
        if (!(await hasCheckpoint(copy.path))) continue;
        await read(fromCheckpoint(copy.path), copy.path);
        warn(
          `${path} was truncated or replaced. The rest was read from ${copy.path}, but lines written after that copy was made may be lost`,
        );
        return copy;
      } catch (error) {
        // It may be half compressed, or gone by now. Any other failure is not this file's.
        if (!/^(Z_|ENOENT|EACCES)/.test((error as NodeJS.ErrnoException).code ?? '')) throw error;
        warn(`Cannot read ${copy.path}: ${(error as Error).message}`);
      }
    }
    warn(`${path} was truncated or replaced, and the rest of it was not found. Lines may be lost`);
    return undefined;
  }

  function fromCheckpoint(name: string): AsyncIterable<Uint8Array> {
    const start = place.checkpoint?.offset ?? 0;
    if (!name.endsWith('.gz')) return fromFile(name, { start, signal });
    return fromFile(name, { signal }).pipe(gunzipIfCompressed).pipe(dropBytes(start));
  }

  /** A run on a source that ends, since one that follows the file would wait for the rest of a line that is gone. */
  async function hasCheckpoint(name: string): Promise<boolean> {
    const trial = { ...parsing, resume: place.checkpoint, take: 1, onBadRecord() {} };
    try {
      await decode(wholeLines(fromCheckpoint(name)), format, trial).toArray();
      return true;
    } catch (error) {
      if (isSourceChanged(error)) return false;
      throw error;
    }
  }

  /** Names the files that were written to and not read, as after two rotations. Gives the next `rotatedUntil`. */
  async function reportUnread(finished?: LogFile): Promise<number> {
    const files = await rotatedFiles(path);
    for (const { path: name, identity, modified, isEmpty } of files) {
      // Compression makes a new file, with the time of the old one.
      const wasRead =
        modified === finished?.modified && (identity === finished.identity || name.endsWith('.gz'));
      if (modified > place.rotatedUntil && !isEmpty && !wasRead)
        warn(`${name} may have lines that were not read`);
    }
    return Math.max(files[0]?.modified ?? 0, finished?.modified ?? 0);
  }
}

function isSourceChanged(error: unknown): boolean {
  return error instanceof ChunkwiseError && error.code === 'SOURCE_CHANGED';
}
