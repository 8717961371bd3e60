import { isNodeWritable, type NodeWritable } from './node/shapes.ts';
import { NodeWriter } from './node/writer.ts';
import { type WebWritable, WebWriter } from './web/writer.ts';
import type { Writer } from './writer.ts';

/** Unless it `ends` the stream, the writer leaves it open for others, however the run goes. */
export function openWriter(stream: NodeWritable | WebWritable<never>, ends = true): Writer {
  return isNodeWritable(stream) ? new NodeWriter(stream, ends) : new WebWriter(stream, ends);
}
