/** The parser must have this as its `maxRecordBytes`. */
export const MAX_LINE_BYTES = 1024 * 1024;

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;

/**
 * Holds a line back until its end has come, since a parser takes the end of its input for the end of a line.
 * What is left at the end goes to `onUnfinished`.
 */
export async function* wholeLines(
  chunks: AsyncIterable<Uint8Array>,
  onUnfinished?: (bytes: Uint8Array) => void,
): AsyncGenerator<Uint8Array> {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    // A CR ends a line too, but as the last byte it may be half of a CRLF.
    let end = Math.max(held.lastIndexOf(LINE_FEED), held.lastIndexOf(CARRIAGE_RETURN, -2)) + 1;
    // The parser refuses a line this long however it goes on, and skips it in bounded memory.
    if (held.length - end > MAX_LINE_BYTES + 1) end = held.length;
    if (end > 0) yield held.subarray(0, end);
    held = held.subarray(end);
  }
  if (held.at(-1) === CARRIAGE_RETURN) yield held;
  else if (held.length > 0) onUnfinished?.(held);
}
