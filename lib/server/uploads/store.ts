import { randomUUID } from 'node:crypto';
import { mkdtemp, open, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { ignore } from '../../base/promises.ts';
import { pathOf } from '../../node/arguments.ts';
import { FileWriter } from '../../node/file-writer.ts';
import { storageError } from './errors.ts';

function throwStorageError(cause: unknown): never {
  throw storageError(cause);
}

/** The files of one request, in a private folder that is made for the first of them. One is open at a time. */
export class Store {
  readonly #parent: string;
  #folder: string | undefined;
  #writer: FileWriter | undefined;

  constructor(parent: string | URL) {
    this.#parent = resolve(pathOf(parent));
  }

  /** Starts a file, and returns its path. `onError` is told of a failed write at once. */
  async begin(onError?: (error: unknown) => void): Promise<string> {
    this.#folder ??= await mkdtemp(join(this.#parent, 'chunkwise-upload-')).catch(throwStorageError);
    // Unique beyond this folder, so that a handler can keep the name when it moves the file.
    const path = join(this.#folder, randomUUID());
    const file = await open(path, 'wx', 0o600).catch(throwStorageError);
    this.#writer = new FileWriter(file, { onError: (cause) => onError?.(storageError(cause)) });
    return path;
  }

  /** Returns a promise when the disk is behind. */
  write(bytes: Uint8Array): Promise<void> | undefined {
    return this.#writer?.write(bytes)?.catch(throwStorageError);
  }

  async end(): Promise<void> {
    const writer = this.#writer;
    this.#writer = undefined;
    await writer?.close().catch(throwStorageError);
  }

  async remove(): Promise<void> {
    // A file that is still open is incomplete, and it does not matter whether its last bytes were written.
    await this.end().catch(ignore);
    if (this.#folder === undefined) return;
    await rm(this.#folder, { recursive: true, force: true }).catch(throwStorageError);
  }
}
