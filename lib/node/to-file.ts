import { invalidArgument } from '../base/errors.ts';
import { aBoolean, checkArgument, checkOptions, type Rules } from '../base/options.ts';
import { ignore } from '../base/promises.ts';
import type { Accumulator, Fold } from '../flow/fold.ts';
import { aMode, aPath, checkChunk, pathOf } from './arguments.ts';
import { fileSystem, paths } from './builtins.ts';
import { FileWriter } from './file-writer.ts';

/** The options of `toFile`. */
export interface ToFileOptions {
  /** Writes a temporary file that replaces the target only once the whole flow has succeeded. */
  readonly atomic?: boolean;
  /** Adds to the end of the file instead of replacing its content. */
  readonly append?: boolean;
  /** The permissions of a new file, before the umask. A file that exists keeps its own. Default: `0o666`. */
  readonly mode?: number;
}

const rules: Rules<ToFileOptions> = { atomic: aBoolean, append: aBoolean, mode: aMode };

type Sink = Accumulator<Uint8Array | string, number>;

/** A Fold that writes bytes, and strings as UTF-8, to a file. Its result is the number of bytes written. */
export function toFile(path: string | URL, options: ToFileOptions = {}): Fold<Uint8Array | string, number> {
  checkArgument('toFile', 'path', path, aPath);
  checkOptions('toFile', options, rules);
  const { atomic, append, mode } = options;
  if (atomic && append) throw invalidArgument('toFile: the options "atomic" and "append" exclude each other');
  if (atomic) return { start: () => startReplacing(pathOf(path), mode) };
  return {
    start: async () => sinkOf(new FileWriter(await fileSystem().open(path, append ? 'a' : 'w', mode))),
  };
}

function sinkOf(writer: FileWriter): Sink {
  return {
    step(chunk) {
      checkChunk('toFile', chunk);
      return writer.write(chunk);
    },
    result: () => writer.flush().then(() => writer.bytesWritten),
    release: () => writer.close(),
  };
}

async function startReplacing(path: string, mode: number | undefined): Promise<Sink> {
  const { open, rename, rm, stat } = fileSystem();
  const { dirname, join } = paths();
  const target = await followLinks(path);
  const old = await stat(target).catch(ignoreMissing);
  if (old !== undefined && !old.isFile()) {
    throw invalidArgument(`toFile: "atomic" replaces a regular file, which ${path} is not`);
  }
  // A rename is atomic only within one file system, hence the same folder.
  const temporary = join(dirname(target), `.chunkwise-${crypto.randomUUID()}.tmp`);
  // The new content of a private file is private from its first byte.
  const file = await open(temporary, 'wx', old === undefined ? mode : 0o600);
  const writer = new FileWriter(file);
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
  const { readlink, realpath } = fileSystem();
  const { dirname, resolve } = paths();
  const real = await realpath(path).catch(ignoreMissing);
  if (real !== undefined) return real;
  const link = await readlink(path).catch(ignoreMissing);
  return link === undefined ? resolve(path) : followLinks(resolve(await realpath(dirname(path)), link));
}

/** Makes a rename durable, where the system allows it. The target is replaced either way. */
async function syncFolder(path: string): Promise<void> {
  const folder = await fileSystem()
    .open(path)
    .catch(() => undefined);
  await folder?.sync().catch(ignore);
  await folder?.close();
}

function ignoreMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}
