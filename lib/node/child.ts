import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { ignore, isThenable } from '../base/promises.ts';
import { briefly } from '../streams/briefly.ts';
import { type Exit, ProcessError } from './process-error.ts';
import type { Job } from './through-process.ts';

const STDERR_CHARACTERS = 16 * 1024;
/** No event says that a process group is empty. */
const GROUP_POLL_MILLISECONDS = 10;

/** A child process that has started. */
export class Child {
  readonly process: ChildProcessWithoutNullStreams;
  /** Settles when the child has been reaped. Its pipes may stay open for longer, in children of its own. */
  readonly exit: Promise<Exit>;
  readonly #options: Job;
  #stderr = '';
  /** Settles when the promises that `onStderr` has returned so far have. */
  #stderrHandled: Promise<unknown> | undefined;
  #hasSucceeded = false;
  #ending: Promise<void> | undefined;

  constructor(process: ChildProcessWithoutNullStreams, options: Job, fail: (error: unknown) => void) {
    this.process = process;
    this.#options = options;
    this.exit = new Promise((resolve) =>
      process.once('exit', (exitCode, signal) => resolve({ exitCode, signal })),
    );
    process.on('error', fail);
    process.stdin.on('error', ignore);
    process.stderr.on('error', ignore);
    process.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.#stderr = (this.#stderr + text).slice(-STDERR_CHARACTERS);
      try {
        const handling = options.onStderr?.(text);
        if (isThenable(handling))
          this.#stderrHandled = Promise.all([this.#stderrHandled, handling]).then(ignore, fail);
      } catch (error) {
        fail(error);
      }
    });
  }

  isSuccess({ exitCode }: Exit): boolean {
    return exitCode !== null && (this.#options.exitCodes ?? [0]).includes(exitCode);
  }

  /** Resolves if the child succeeds. */
  async result(): Promise<void> {
    const exit = await this.exit;
    const { stderr } = this.process;
    if (stderr.readable) await briefly(new Promise((resolve) => stderr.once('close', resolve)));
    await this.#stderrHandled;
    if (!this.isSuccess(exit)) throw new ProcessError(this.#options.command, exit, this.#stderr);
    this.#hasSucceeded = true;
  }

  /** Stdin stays open until the child is gone, lest it take a part of its input for the whole. */
  end(): Promise<void> {
    this.#ending ??= this.#hasSucceeded ? Promise.resolve() : this.#terminate();
    return this.#ending;
  }

  async #terminate(): Promise<void> {
    let isKilled = false;
    const timer = setTimeout(() => {
      isKilled = true;
      this.#signal('SIGKILL');
    }, this.#options.killTimeout ?? 2000);
    this.#signal('SIGTERM');
    await this.exit;
    while (this.#options.killGroup && !isKilled && this.#signal(0)) await delay(GROUP_POLL_MILLISECONDS);
    clearTimeout(timer);
  }

  /** Whether anyone was there to receive it. */
  #signal(signal: NodeJS.Signals | 0): boolean {
    if (!this.#options.killGroup) return this.process.kill(signal);
    try {
      return process.kill(-(this.process.pid as number), signal);
    } catch {
      return false;
    }
  }
}
