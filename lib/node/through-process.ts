import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { ChunkwiseError } from '../base/errors.ts';
import { aFunction, aSignal, checkArgument, checkOptions, type Rules, rule } from '../base/options.ts';
import { ignore } from '../base/promises.ts';
import {
  type Cursor,
  DONE,
  type Plan,
  type Polled,
  ResourceCursor,
  Task,
  WAIT,
  type Wake,
} from '../cursor/cursor.ts';
import {
  andThen,
  type Closing,
  closeAll,
  failed,
  finalize,
  type Outcome,
  STOPPED,
} from '../cursor/outcome.ts';
import { withSignal } from '../cursor/scope.ts';
import { Flow, type Pipe } from '../flow/flow.ts';
import { briefly } from '../streams/briefly.ts';
import { nodeStreamPlan } from '../streams/node/reader.ts';
import { destroyStream } from '../streams/node/shapes.ts';
import { NodeOutlet } from '../streams/node/writer.ts';
import { planOf } from '../streams/source.ts';
import { Feed } from '../streams/writer.ts';
import { aDelay, aPath, checkChunk } from './arguments.ts';
import { childProcess } from './builtins.ts';

/** The options of `throughProcess`. */
export interface ThroughProcessOptions {
  /** The child's working folder. */
  readonly cwd?: string | URL;
  /** The child's whole environment. Default: `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The exit codes that mean success, such as `[0, 1]` for grep. Default: `[0]`. */
  readonly exitCodes?: readonly number[];
  /** Milliseconds between SIGTERM and SIGKILL when the child has to be ended. Default: 2,000. */
  readonly killTimeout?: number;
  /** Receives the child's stderr as it comes. */
  readonly onStderr?: (text: string) => void;
  /** Ends the child and fails the flow with the signal's reason. */
  readonly signal?: AbortSignal;
}

const rules: Rules<ThroughProcessOptions> = {
  cwd: aPath,
  env: rule('an object', (value) => typeof value === 'object' && value !== null && !Array.isArray(value)),
  exitCodes: rule(
    'an array of whole numbers',
    (value) => Array.isArray(value) && value.every(Number.isInteger),
  ),
  killTimeout: aDelay,
  onStderr: aFunction,
  signal: aSignal,
};
const aCommand = rule('the name or path of a program', (value) => typeof value === 'string' && value !== '');
const someStrings = rule(
  'an array of strings',
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
);

const STDERR_CHARACTERS = 16 * 1024;

interface Exit {
  readonly exitCode: number | null;
  readonly signal: NodeJS.Signals | null;
}

/** A child process exited with a failing code or was killed. Its `code` is `PROCESS_FAILED`. */
export class ProcessError extends ChunkwiseError {
  override name = 'ProcessError';
  /** Null if a signal ended the child. */
  readonly exitCode: number | null;
  readonly signal: NodeJS.Signals | null;
  /** The last 16,384 characters of its stderr. */
  readonly stderr: string;

  /** @internal */
  constructor(command: string, { exitCode, signal }: Exit, stderr: string) {
    // The arguments are left out, since they may hold a password.
    const summary = `${command} ${signal === null ? `exited with code ${exitCode}` : `was ended by ${signal}`}`;
    super('PROCESS_FAILED', stderr.trim() === '' ? summary : `${summary}: ${stderr.trim()}`);
    this.exitCode = exitCode;
    this.signal = signal;
    this.stderr = stderr;
  }
}

/**
 * A Pipe that runs a program, without a shell, writes its input to the program's stdin and yields its stdout.
 * However the run ends, the child has exited by then.
 */
export function throughProcess(
  command: string,
  args: readonly string[] = [],
  options: ThroughProcessOptions = {},
): Pipe<Uint8Array | string, Uint8Array> {
  checkArgument('throughProcess', 'command', command, aCommand);
  checkArgument('throughProcess', 'args', args, someStrings);
  checkOptions('throughProcess', options, rules);
  return (input) => {
    const chunks = planOf(input.tap((chunk) => checkChunk('throughProcess', chunk)));
    const open = (wake: Wake) => new ProcessCursor(chunks, { command, args, ...options }, wake);
    return new Flow(withSignal({ open }, options.signal));
  };
}

interface Job extends ThroughProcessOptions {
  readonly command: string;
  readonly args: readonly string[];
}

/** A child that has started. */
class Child {
  readonly process: ChildProcessWithoutNullStreams;
  /** Settles when the child has been reaped. Its pipes may stay open for longer, in children of its own. */
  readonly exit: Promise<Exit>;
  readonly #job: Job;
  #stderr = '';
  #ending: Promise<unknown> | undefined;

  constructor(process: ChildProcessWithoutNullStreams, job: Job, fail: (error: unknown) => void) {
    this.process = process;
    this.#job = job;
    this.exit = new Promise((resolve) =>
      process.once('exit', (exitCode, signal) => resolve({ exitCode, signal })),
    );
    process.on('error', fail);
    process.stdin.on('error', ignore);
    process.stderr.on('error', ignore);
    process.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.#stderr = (this.#stderr + text).slice(-STDERR_CHARACTERS);
      try {
        job.onStderr?.(text);
      } catch (error) {
        fail(error);
      }
    });
  }

  /** Resolves if the child succeeds. */
  async verdict(): Promise<void> {
    const exit = await this.exit;
    const { stderr } = this.process;
    if (stderr.readable) await briefly(new Promise((resolve) => stderr.once('close', resolve)));
    const { command, exitCodes = [0] } = this.#job;
    if (exit.exitCode === null || !exitCodes.includes(exit.exitCode)) {
      throw new ProcessError(command, exit, this.#stderr);
    }
  }

  /** Stdin stays open until the child is gone, lest it take a part of its input for the whole. */
  end(): Promise<unknown> {
    if (this.#ending === undefined) {
      const timer = setTimeout(() => this.process.kill('SIGKILL'), this.#job.killTimeout ?? 2000);
      this.#ending = this.exit.finally(() => clearTimeout(timer));
      this.process.kill('SIGTERM');
    }
    return this.#ending;
  }
}

interface Running {
  readonly child: Child;
  readonly stdin: NodeOutlet;
  readonly feed: Feed;
  readonly stdout: Cursor<Uint8Array>;
}

class ProcessCursor extends ResourceCursor<Uint8Array> {
  readonly #input: Cursor<unknown>;
  readonly #job: Job;
  #running: Running | undefined;
  #spawnFailure: Task<never> | undefined;
  #stdoutEnded = false;
  #verdict: Task<unknown> | undefined;
  #ended: Task<unknown> | undefined;

  constructor(input: Plan<unknown>, job: Job, wake: Wake) {
    super(wake);
    this.#input = input.open(wake);
    this.#job = job;
  }

  protected step(): Polled<Uint8Array> {
    if (this.#spawnFailure !== undefined) return this.#spawnFailure.poll();
    this.#running ??= this.#start();
    if (this.#running === undefined) return WAIT;
    const { child, feed, stdout } = this.#running;

    // Corked, many small values cost one system call. A failed write means that the child has stopped reading,
    // as `head` does, and its exit code says whether that is a fault.
    child.process.stdin.cork();
    feed.advance();
    child.process.stdin.uncork();
    const { inputOutcome } = feed;
    if (inputOutcome?.reason === 'error') this.#ended ??= new Task(child.end(), this.wake);

    if (!this.#stdoutEnded) {
      const chunk = stdout.poll();
      if (chunk !== DONE && chunk !== WAIT) return chunk;
      this.#stdoutEnded = chunk === DONE;
    }
    if (inputOutcome?.reason === 'error') {
      if (this.#ended?.poll() === WAIT) return WAIT;
      throw inputOutcome.error;
    }
    if (!this.#stdoutEnded) return WAIT;
    this.#verdict ??= new Task(child.verdict(), this.wake);
    if (this.#verdict.poll() === WAIT) return WAIT;
    if (inputOutcome === undefined) this.finish(STOPPED);
    return DONE;
  }

  protected release(outcome: Outcome): Closing {
    if (this.#running === undefined) return this.#input.close(outcome);
    const { child, stdin, stdout } = this.#running;
    const ending = child.end();
    // Stdout closes first, so that a child that is blocked on it can get to its exit.
    const closing = closeAll([this.#input, stdout], outcome);
    return andThen(closing, (current) =>
      finalize(current, async () => {
        await ending;
        await stdin.close(STOPPED);
        await destroyStream(child.process.stderr, STOPPED);
      }),
    );
  }

  #start(): Running | undefined {
    const { command, args, cwd, env } = this.#job;
    const process = childProcess().spawn(command, args, { cwd, env, windowsHide: true });
    if (process.pid === undefined) {
      this.#spawnFailure = new Task(
        new Promise<never>((_, reject) => process.on('error', reject)),
        this.wake,
      );
      return undefined;
    }
    const child = new Child(process, this.#job, (error) => {
      this.finish(failed(error));
      this.wake();
    });
    const stdin = new NodeOutlet(process.stdin);
    stdin.wake = this.wake;
    const stdout = nodeStreamPlan<Uint8Array>(process.stdout).open(this.wake);
    return { child, stdin, stdout, feed: new Feed(this.#input, stdin) };
  }
}
