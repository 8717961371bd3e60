// The bytes of one file as they are written. It is read by its handle, which a rename or a removal leaves valid.

import { type FileHandle, open, stat } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { warn } from './terminal.ts';

export interface Watch {
  /** The log's own name, which a rotation gives to another file. */
  readonly path: string;
  /** The milliseconds between two looks. */
  readonly interval: number;
  /** The milliseconds that a file must be silent, once its successor has been written to, to count as finished. */
  readonly grace: number;
  readonly signal: AbortSignal;
}

export class TruncatedError extends Error {}

const CHUNK_BYTES = 256 * 1024;
const OVERLAP_BYTES = 1024;

export async function openWhenThere({ path, interval, signal }: Watch): Promise<FileHandle> {
  for (let isFirstTry = true; ; isFirstTry = false) {
    try {
      if (!(await stat(path)).isFile()) throw new Error(`${path} is not a regular file`);
      return await open(path);
    } catch (error) {
      // A new log may get its owner a moment after its name.
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'ENOENT' && code !== 'EACCES') throw error;
      if (isFirstTry)
        warn(`Waiting for ${path}, which ${code === 'ENOENT' ? 'does not exist' : 'may not be read'}`);
    }
    await delay(interval, undefined, { signal });
  }
}

/** Ends when the file has been rotated and is finished. Throws a TruncatedError if what it has read is gone. */
export async function* growingFile(
  file: FileHandle,
  start: number,
  watch: Watch,
): AsyncGenerator<Uint8Array> {
  const { path, interval, grace, signal } = watch;
  const { ino } = await file.stat({ bigint: true });
  const buffer = Buffer.alloc(OVERLAP_BYTES + CHUNK_BYTES);
  let overlap = Buffer.alloc(0);
  let position = start;
  let deadline = Infinity;
  let hasWarned = false;
  for (;;) {
    // Decided before the read, so that the last read comes after the deadline.
    const isOver = performance.now() >= deadline;
    // Each read takes in the end of the one before. The size would not show a file that was cut and has grown again.
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position - overlap.length);
    const bytes = Buffer.from(buffer.subarray(0, bytesRead));
    if (!bytes.subarray(0, overlap.length).equals(overlap)) throw new TruncatedError();
    if (bytesRead > overlap.length) {
      yield bytes.subarray(overlap.length);
      position += bytesRead - overlap.length;
      overlap = bytes.subarray(-OVERLAP_BYTES);
      deadline = Infinity;
      continue;
    }
    // While the new file is missing or empty, the writer may not have heard of the rotation.
    const successor = await stat(path, { bigint: true }).catch(() => undefined);
    if (successor === undefined || successor.ino === ino || successor.size === 0n) deadline = Infinity;
    else if (isOver) return;
    else if (deadline === Infinity) {
      deadline = performance.now() + grace;
      if (!hasWarned)
        warn(`${path} was rotated. Once the old file has been silent for ${grace} ms, no more of it is read`);
      hasWarned = true;
    }
    await delay(interval, undefined, { signal });
  }
}
