import { ChunkwiseError, invalidArgument } from '../base/errors.ts';
import { aBoolean, aFunction, atLeast, checkArgument, checkOptions, type Rules } from '../base/options.ts';
import type { Accumulator, Fold } from '../flow/fold.ts';
import { aMode, aPath, checkChunk, pathOf } from './arguments.ts';
import { fileSystem } from './builtins.ts';
import { FileWriter } from './file-writer.ts';

/** The options of `toRotatingFiles`. */
export interface ToRotatingFilesOptions {
  /** The most bytes in one file. */
  readonly maxFileBytes: number;
  /** Replaces files that exist. Without it, such a file is an `EEXIST` error. */
  readonly overwrite?: boolean;
  /** The permissions of a new file, before the umask. Default: `0o666`. */
  readonly mode?: number;
}

const rules: Rules<ToRotatingFilesOptions> = { maxFileBytes: atLeast(1), overwrite: aBoolean, mode: aMode };

type PathFor = (index: number) => string | URL;

/**
 * A Fold that writes records to a series of files, named by `pathFor(0)`, `pathFor(1)` and so on. Each value is
 * one record, with its own line end, and is never split between files. The result is the paths that were written.
 */
export function toRotatingFiles(
  pathFor: (index: number) => string | URL,
  options: ToRotatingFilesOptions,
): Fold<Uint8Array | string, string[]> {
  checkArgument('toRotatingFiles', 'pathFor', pathFor, aFunction);
  checkOptions('toRotatingFiles', options, rules);
  checkArgument('toRotatingFiles', 'option "maxFileBytes"', options.maxFileBytes, rules.maxFileBytes);
  return { start: () => new Rotation(pathFor, options) };
}

class Rotation implements Accumulator<Uint8Array | string, string[]> {
  readonly #pathFor: PathFor;
  readonly #options: ToRotatingFilesOptions;
  readonly #paths = new Set<string>();
  #writer: FileWriter | undefined;
  #room = 0;
  #records = 0;

  constructor(pathFor: PathFor, options: ToRotatingFilesOptions) {
    this.#pathFor = pathFor;
    this.#options = options;
  }

  step(record: Uint8Array | string): Promise<void> | undefined {
    checkChunk('toRotatingFiles', record);
    const size = Buffer.byteLength(record);
    const { maxFileBytes } = this.#options;
    if (size > maxFileBytes) {
      const message = `Record ${this.#records} has ${size} bytes, more than fit in a file: "maxFileBytes" is ${maxFileBytes}`;
      throw new ChunkwiseError('LIMIT_EXCEEDED', message);
    }
    if (size > this.#room) return this.#rotate().then(() => this.step(record));
    this.#room -= size;
    this.#records++;
    return this.#writer?.write(record);
  }

  async result(): Promise<string[]> {
    await this.#writer?.flush();
    return [...this.#paths];
  }

  release(): Promise<void> | undefined {
    return this.#writer?.close();
  }

  async #rotate(): Promise<void> {
    await this.#writer?.close();
    const { maxFileBytes, overwrite, mode } = this.#options;
    const named = this.#pathFor(this.#paths.size);
    checkArgument('toRotatingFiles', 'the result of pathFor', named, aPath);
    const path = pathOf(named);
    if (this.#paths.has(path)) throw invalidArgument(`toRotatingFiles: pathFor gave ${path} twice`);
    this.#writer = new FileWriter(await fileSystem().open(path, overwrite ? 'w' : 'wx', mode));
    this.#paths.add(path);
    this.#room = maxFileBytes;
  }
}
