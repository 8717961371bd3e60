import type { Plan } from '../../cursor/cursor.ts';
import { ownStreamOf } from '../own-stream.ts';
import type { Writer } from '../writer.ts';
import { nodeStreamPlan, type ReadMode } from './reader.ts';
import type { NodeReadable, NodeWritable } from './shapes.ts';
import { NodeWriter } from './writer.ts';

/** The two sides of a Duplex that is to be fed `input`. One of our own that reads the input itself needs no writer. */
export function openDuplex<O>(
  input: Plan<unknown>,
  stream: NodeReadable & NodeWritable,
  mode: ReadMode = 'read',
): { writer?: Writer; output: Plan<O> } {
  const own = ownStreamOf(stream);
  const output = nodeStreamPlan<O>(stream, own === undefined ? mode : 'read');
  return own?.adopt(input) ? { output } : { writer: new NodeWriter(stream), output };
}
