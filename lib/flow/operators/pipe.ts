import { invalidArgument } from '../../base/errors.ts';
import { ignore, isThenable } from '../../base/promises.ts';
import { type Cursor, type Polled, ResourceCursor, WAIT, type Wake } from '../../cursor/cursor.ts';
import { andThen, type Closing, type Outcome, STOPPED, stopAll } from '../../cursor/outcome.ts';
import { Format } from '../../engine/format.ts';
import { isPipedInto } from '../../streams/node/pipes.ts';
import { isNodeSource, isNodeWritable } from '../../streams/node/shapes.ts';
import { plan, planOf } from '../../streams/source.ts';
import { type NodeDuplex, throughStream } from '../../streams/through.ts';
import { isWebReadable } from '../../streams/web/reader.ts';
import type { Flow, Pipe } from '../flow.ts';
import type { PipeInput } from './pipe-input.ts';

/** Runs a Pipe, and closes its input even if the Pipe ignores it, abandons it or is blocked reading it. */
export class PipeCursor<I, O> extends ResourceCursor<O> {
  readonly #inputPlan: PipeInput<I>;
  readonly #input: Flow<I>;
  readonly #pipe: Pipe<I, O>;
  #output: Cursor<O> | undefined;
  #outputIsFlow = false;

  constructor(inputPlan: PipeInput<I>, input: Flow<I>, pipe: Pipe<I, O>, wake: Wake) {
    super(wake);
    this.#inputPlan = inputPlan;
    this.#pipe = pipe;
    this.#input = input;
  }

  protected step(): Polled<O> {
    if (this.#output === undefined) {
      const pipe = this.#pipe;
      const output = pipe(this.#input);
      if (typeof output === 'function' || output instanceof Format) {
        throw invalidArgument(
          `Got the function that makes a Format or a Pipe. Call it, as in ${pipe.name || 'lines'}()`,
        );
      }
      // `planOf` refuses the promise of an async function, which may yet be rejected.
      if (isThenable(output)) output.then(ignore, ignore);
      const isMade = !this.#inputPlan.wasOpened && isNewStream(output, pipe);
      this.#output = (isMade ? throughStream<O>(this.#inputPlan, output) : planOf(output)).open(this.wake);
      this.#outputIsFlow = isMade || plan in output;
      // The Pipe may have aborted its own run.
      if (this.isFinished) {
        this.#output.close(STOPPED);
        return WAIT;
      }
    }
    return this.#output.poll();
  }

  protected release(outcome: Outcome): Closing {
    if (outcome.reason !== 'end') this.#inputPlan.interruption = outcome;
    const closeOutput = (current: Outcome) => this.#output?.close(current) ?? current;
    const closeInput = (current: Outcome) =>
      stopAll([{ close: (cause) => this.#closeInput(cause) }], current);
    // A Flow closes its input in its own order. A generator would hide the outcome from it, so there it goes first.
    return this.#outputIsFlow
      ? andThen(closeOutput(outcome), closeInput)
      : andThen(closeInput(outcome), closeOutput);
  }

  #closeInput(outcome: Outcome): Closing {
    return andThen(this.#input.interrupt(outcome), (current) => this.#inputPlan.close(current));
  }
}

/** Whether a function cannot see its argument. A wrapper that hands all of them on has no length either. */
export function takesNoInput(pipe: { readonly length: number }): boolean {
  return pipe.length === 0 && !/^[^)]*\.\.\.|\barguments\b/.test(String(pipe));
}

/**
 * Whether a function that has not touched its input has made a stream which waits for that. One that has the input may
 * yet write to the Duplex that it has returned, so that is left to it.
 */
function isNewStream(output: unknown, pipe: { readonly length: number }): output is NodeDuplex {
  if (!isNodeSource(output) || !isNodeWritable(output)) return isWebReadable(Object(output).readable);
  if (output.writableEnded || isPipedInto(output)) return false;
  if (takesNoInput(pipe)) return true;
  // As in `pipe(createGunzip)`, which has taken the input for its options.
  const zlib = 'bytesWritten' in output ? globalThis.process?.getBuiltinModule?.('node:zlib') : undefined;
  return zlib !== undefined && Reflect.get(zlib, `create${output.constructor.name}`) === pipe;
}
