// Reads what an encoder has written.

import { someNode } from '../../grammar/analysis.ts';
import type { Node } from '../../grammar/node.ts';
import { settingsOf } from '../settings.ts';
import { WholeRun } from '../whole-run.ts';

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
  /** It is taken while in use, since a callback may encode too, and is not put back after an error. */
  let idle: WholeRun | undefined;
  return (node, bytes, ended) => {
    // Whether a value may be so large is for its receiver to say.
    const isLarge = bytes.length > settings.maxRecordBytes;
    const run = isLarge
      ? new WholeRun({ ...settings, maxRecordBytes: bytes.length })
      : (idle ?? new WholeRun(settings));
    idle = undefined;
    const value = run.read(node, bytes, ended);
    if (!isLarge) idle = run;
    return { value, end: run.end };
  };
}

/** Whether `node` may have a part of one of these kinds. What lies behind a `lazy` or a `chain` is not known. */
export function mayHave(node: Node, kinds: readonly Node['kind'][]): boolean {
  return someNode(node, ({ kind }) => kind === 'lazy' || kind === 'chain' || kinds.includes(kind), false);
}
