import { NO_BYTES } from '../base/bytes.ts';
import type { Node } from '../grammar/node.ts';
import { Input } from './input/input.ts';
import { Intake } from './input/intake.ts';
import { encodeInPool } from './input/string-pool.ts';
import { encodeString } from './input/transcoders.ts';
import { Machine } from './machine.ts';
import type { Settings } from './settings.ts';

/** Reads one whole input after another, so that one window and one machine serve many calls. */
export class WholeRun {
  readonly input: Input;
  /** Where the last value ended. */
  end = 0;
  readonly #machine: Machine;

  constructor(settings: Settings) {
    this.input = new Input(new Intake(), settings);
    this.#machine = new Machine(this.input, settings);
  }

  /** The value at the start of `chunk`, or MORE unless it has `ended`. After an error the run must not be used again. */
  read(node: Node, chunk: Uint8Array | string, ended: boolean): unknown {
    this.#show(chunk, ended);
    const value = this.#machine.read(node);
    this.end = this.input.position;
    this.#machine.reset();
    this.#show(NO_BYTES, true);
    return value;
  }

  /** Shows raw bytes or a string in place of what the window showed before. NO_BYTES makes it let go of the last. */
  #show(chunk: Uint8Array | string, ended: boolean): void {
    const { input } = this;
    const pooled = typeof chunk === 'string' ? encodeInPool(chunk) : undefined;
    const bytes = pooled ?? (typeof chunk === 'string' ? encodeString(chunk) : chunk);
    input.base = input.position = 0;
    input.lines?.reset();
    if (pooled?.length === chunk.length) input.showAscii(bytes, chunk as string);
    else if (typeof chunk === 'string' || bytes === NO_BYTES) input.showBytes(bytes);
    else input.show(bytes.buffer, bytes.byteOffset, bytes.length);
    input.ended = ended;
  }
}
