import type { Node } from '../../grammar/node.ts';
import { compileWriting, type Write } from './compile.ts';
import { Output } from './output.ts';
import { Planner } from './plan.ts';
import { markUnproved } from './proof.ts';
import { checkReadBack, findFieldAtFault, WHOLE_REMEDY } from './read-back.ts';
import { createRead } from './reader.ts';
import { because, EncodeError, isStackOverflow, type Refusal } from './refusal.ts';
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
): (value: unknown) => Uint8Array {
  const read = createRead(compile);
  const part = new Planner(read).planAll(root);
  const next = markUnproved(part, whole);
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

  function readBack(output: Output, value: unknown, bytes: Uint8Array): Refusal | undefined {
    const refusal = checkReadBack(read, root, value, bytes, next);
    if (refusal === undefined) return undefined;
    output.reset();
    output.spans = [];
    writePart(part, output, value);
    return findFieldAtFault(read, output.spans, bytes) ?? refusal;
  }

  return (value) => {
    const output = idleOutput ?? new Output();
    idleOutput = undefined;
    let refusal: Refusal | undefined;
    try {
      refusal = write(output, value) ?? (output.position === 0 && !whole ? EMPTY : undefined);
      if (refusal === undefined) {
        const bytes = output.copy();
        if (output.needsReadBack) refusal = readBack(output, value, bytes);
        if (refusal === undefined) return bytes;
      }
    } catch (error) {
      if (!isStackOverflow(error)) throw error;
      refusal = TOO_DEEP;
    } finally {
      output.reset();
      idleOutput = output;
    }
    throw new EncodeError(refusal);
  };
}
