import { ChunkwiseError } from '../base/errors.ts';

export interface Exit {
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
