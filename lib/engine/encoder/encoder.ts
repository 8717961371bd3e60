import type { UnsharedBytes } from '../../base/bytes.ts';
import type { Node } from '../../grammar/node.ts';
import { compileWriting, type Write } from './compile.ts';
import { Output } from './output.ts';
import { Planner } from './plan.ts';
import { Pool } from './pool.ts';
import { markUnproved } from './proof.ts';
import { checkReadBack, type Misreading, WHOLE_REMEDY } from './read-back.ts';
import { createRead } from './reader.ts';
import { because, EncodeError, isStackOverflow, type Refusal } from './refusal.ts';
import { repair } from './repair.ts';
import { writePart } from './write.ts';

/** How an encoder writes. */
export interface EncoderOptions {
  /**
   * Each output is a whole input, such as a file or a datagram, so its grammar may end in a number, a list or `p.rest`.
   * By default outputs may be joined, and a value that the next one could run into is refused.
   */
  readonly whole?: boolean;
  /** `false` never attempts code generation, and `true` does so at once. By default it waits until that pays. */
  readonly compile?: boolean;
}

/** Generating the code costs about as much as this many values do without it. */
const VALUES_BEFORE_COMPILING = 200;

const EMPTY = because(() => `it takes no bytes, so it would vanish between other values. ${WHOLE_REMEDY}`);
const TOO_DEEP = because(() => 'it is nested too deeply');

/** It is taken while in use, since a callback may encode too. */
let idleOutput: Output | undefined;

export function encoderOf(
  root: Node,
  { whole = false, compile }: EncoderOptions,
): (value: unknown) => UnsharedBytes {
  const read = createRead(compile);
  const planner = new Planner(read);
  const part = planner.planAll(root);
  const next = markUnproved(part, planner.size, whole);
  const pool = new Pool();
  let compiled: Write | undefined;
  let valuesUntilCompiling = compile === false ? Infinity : compile ? 1 : VALUES_BEFORE_COMPILING;

  function write(output: Output, value: unknown): Refusal | undefined {
    if (compiled === undefined && --valuesUntilCompiling === 0) compiled = compileWriting(part);
    if (compiled !== undefined) {
      if (compiled(output, value)) return undefined;
      output.reset();
    }
    return writePart(part, output, value);
  }

  function readBack(value: unknown, bytes: Uint8Array): Misreading | undefined {
    if (bytes.length === 0 && !whole) return { refusal: EMPTY, input: bytes, ended: true };
    return checkReadBack(read, root, value, bytes, next);
  }

  function repaired(output: Output, value: unknown, refusal: Refusal): UnsharedBytes {
    const result = repair({ root: part, read, readBack }, output, value, refusal);
    if ('bytes' in result) return result.bytes;
    throw new EncodeError(result);
  }

  return (value) => {
    const output = idleOutput ?? new Output();
    idleOutput = undefined;
    try {
      const refusal = write(output, value);
      if (refusal !== undefined && output.hasMisfit) return repaired(output, value, refusal);
      if (refusal !== undefined) throw new EncodeError(refusal);
      const bytes = pool.copy(output.bytes, output.position);
      const misreading =
        output.needsReadBack || (bytes.length === 0 && !whole) ? readBack(value, bytes) : undefined;
      return misreading === undefined ? bytes : repaired(output, value, misreading.refusal);
    } catch (error) {
      throw isStackOverflow(error) ? new EncodeError(TOO_DEEP) : error;
    } finally {
      output.reset();
      idleOutput = output;
    }
  };
}
