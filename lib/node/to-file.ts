import { open, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { checkNoMore } from '../base/arguments.ts';
import type { ByteChunk } from '../base/bytes.ts';
import { invalidArgument } from '../base/errors.ts';
import { aBoolean, checkArgument, checkOptions, type Rules } from '../base/options.ts';
import { ignore } from '../base/promises.ts';
import type { Accumulator, Fold, FoldContext } from '../flow/fold.ts';
import { aMode, aPath, checkWritable, pathOf } from './arguments.ts';
import { FileWriter } from './file-writer.ts';

/** The options of `toFile`. */
export interface ToFileOptions {
  /** Writes a temporary file that replaces the target only once the whole flow has succeeded. */
  readonly atomic?: boolean;
  /** Adds to the end of the file instead of replacing its content. No value is torn by another appender. */
  readonly append?: boolean;
  /** The permissions of a new file, before the umask. A file that exists keeps its own. Default: `0o666`. */
  readonly mode?: number;
}

const rules: Rules<ToFileOptions> = { atomic: aBoolean, append: aBoolean, mode: aMode };

type Sink = Accumulator<ByteChunk | string, number>;

/**
 * A Fold that writes bytes, and strings as UTF-8, to a file. Its result is the number of bytes written.
 *
 * @example
 * ```ts
 * import { flow } from 'chunkwise';
 * import { toFile } from 'chunkwise/node';
 *
 * console.log(await flow(['one\n', 'two\n']).fold(toFile('list.txt', { atomic: true }))); // => 8
 * ```
 */
export function toFile(
  path: string | URL,
  options: ToFileOptions = {},
  ...extra: []
): Fold<ByteChunk | string, number> {
  checkNoMore('toFile', extra);
  checkArgument('toFile', 'path', path, aPath);
  checkOptions('toFile', options, rules);
  const { atomic, append, mode } = options;
  if (atomic && append) throw invalidArgument('toFile: the options "atomic" and "append" exclude each other');
  if (atomic) return { start: (run) => startReplacing(pathOf(path), mode, run) };
  return {
    async start(run) {
      const file = await open(path, append ? 'a' : 'w', mode);
      return sinkOf(new FileWriter(file, { isShared: append, onError: run?.fail }));
    },
  };
}

function sinkOf(writer: FileWriter): Sink {
  return {
    step: (chunk) => writer.write(checkWritable('toFile', chunk)),
    result: () => writer.flush().then(() => writer.bytesWritten),
    release: () => writer.close(),
  };
}

async function startReplacing(path: string, mode: number | undefined, run?: FoldContext): Promise<Sink> {
  const target = await followLinks(path);
  const old = await stat(target).catch(ignoreMissing);
  if (old !== undefined && !old.isFile()) {
    throw invalidArgument(`toFile: "atomic" replaces a regular file, which ${path} is not`);
  }
  // A rename is atomic only within one file system, hence the same folder.
  // The global, since importing node:crypto would cost every program some milliseconds.
  const temporary = join(dirname(target), `.chunkwise-${crypto.randomUUID()}.tmp`);
  // The new content of a private file is private from its first byte.
  const file = await open(temporary, 'wx', old === undefined ? mode : 0o600);
  const writer = new FileWriter(file, { onError: run?.fail });
  return {
    step: sinkOf(writer).step,
    async result() {
      await writer.flush();
      if (old !== undefined) {
        // Only root may give a file away, but its owner may still pass it to one of their groups.
        await file.chown(old.uid, old.gid).catch(() => file.chown(-1, old.gid).catch(ignore));
        await file.chmod(old.mode);
      }
      // Otherwise a power cut could leave the new name on a file whose bytes never reached the disk.
      await file.sync();
      return writer.bytesWritten;
    },
    // The rename waits for the release, because a fold that runs beside this one may still fail in its `result`.
    async release({ reason }) {
      try {
        await writer.close();
        if (reason === 'error') return;
        await rename(temporary, target);
      } finally {
        await rm(temporary, { force: true });
      }
      await syncFolder(dirname(target));
    },
  };
}

/** The file that writing to `path` would reach, which need not exist yet. */
async function followLinks(path: string): Promise<string> {
  const real = await realpath(path).catch(ignoreMissing);
  if (real !== undefined) return real;
  const link = await readlink(path).catch(ignoreMissing);
  return link === undefined ? resolve(path) : followLinks(resolve(await realpath(dirname(path)), link));
}

/** Makes a rename durable, where the system allows it. The target is replaced either way. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(ignore);
  await folder?.close();
}

function ignoreMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}
