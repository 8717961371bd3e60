import { isNodeWritable, type NodeWritable } from './node/shapes.ts';
import { NodeWriter } from './node/writer.ts';
import { isZlibCompressor, ZlibWriter } from './node/zlib.ts';
import { JoiningWriter } from './web/joining-writer.ts';
import { type WebWritable, WebWriter } from './web/writer.ts';
import type { FeedWriter, Writer } from './writer.ts';

/** A stream to write to, or a pair of web streams. */
export type Destination = NodeWritable | WebWritable<never> | { readonly writable: WebWritable<never> };

/** The platform's own streams for bytes. Any other may take an array for a value. */
const TAKES_BYTES = /^(Decompression|TextDecoder)Stream$/;

/** Unless it `ends` the stream, the writer leaves it open for others, however the run goes. */
export function openWriter(stream: Destination, ends = true): Writer {
  if (isNodeWritable(stream)) return new NodeWriter(stream, ends);
  if ('getWriter' in stream) return new WebWriter(stream, ends);
  return new WebWriter(stream.writable, ends, TAKES_BYTES.test(stream.constructor?.name));
}

/** For the values of a flow. Each is a write, since some streams take that for a message. Only a compressor's are joined. */
export function openFeedWriter(stream: Destination, ends = true): FeedWriter {
  if (isZlibCompressor(stream)) return new ZlibWriter(stream, ends);
  const writer = openWriter(stream, ends);
  return stream.constructor?.name === 'CompressionStream' ? new JoiningWriter(writer) : writer;
}
