// Reads what an encoder has written.

import { NO_BYTES } from '../../base/bytes.ts';
import { someNode } from '../../grammar/analysis.ts';
import type { Node } from '../../grammar/node.ts';
import { Input } from '../input/input.ts';
import { Intake } from '../input/intake.ts';
import { showWhole } from '../input/whole.ts';
import { Machine } from '../machine.ts';
import { settingsOf } from '../settings.ts';

export interface Reading {
  /** MORE if the parser waits for more input. */
  readonly value: unknown;
  readonly end: number;
}

/** Reads one value from the start of `bytes`. A mismatch is a ParseError. */
export type Read = (node: Node, bytes: Uint8Array, ended: boolean) => Reading;

export function createRead(compile: boolean | undefined): Read {
  // The default limits apply, since an earlier option may take the output for a huge length, and that ends a parse.
  const settings = settingsOf({ compile });
  const open = (maxRecordBytes: number) => {
    const limited = { ...settings, maxRecordBytes };
    const input = new Input(new Intake(), limited);
    return { input, machine: new Machine(input, limited) };
  };
  /** It is taken while in use, since a callback may encode too, and is not put back after an error. */
  let idle: ReturnType<typeof open> | undefined;
  return (node, bytes, ended) => {
    // Whether a value may be so large is for its receiver to say.
    const isLarge = bytes.length > settings.maxRecordBytes;
    const run = isLarge ? open(bytes.length) : (idle ?? open(settings.maxRecordBytes));
    const { input, machine } = run;
    idle = undefined;
    showWhole(input, bytes);
    input.ended = ended;
    const reading = { value: machine.read(node), end: input.position };
    machine.reset();
    showWhole(input, NO_BYTES);
    if (!isLarge) idle = run;
    return reading;
  };
}

/** Whether `node` may have a part of one of these kinds. What lies behind a `lazy` or a `chain` is not known. */
export function mayHave(node: Node, kinds: readonly Node['kind'][]): boolean {
  return someNode(node, ({ kind }) => kind === 'lazy' || kind === 'chain' || kinds.includes(kind), false);
}
