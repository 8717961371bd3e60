// `#shortcuts` in a browser, where the size of the bundle counts for more. The values and the errors are the same.

import { isContinuation } from '../../base/utf8.ts';
import type { Window } from './window.ts';

export function asciiEnd({ bytes }: Window, start: number): number {
  let position = start;
  while (position < bytes.length && bytes[position] < 0x80) position++;
  return position;
}

export function continuationCount(bytes: Uint8Array, start: number, end: number): number {
  let count = 0;
  for (let position = start; position < end; position++) {
    if (isContinuation(bytes[position])) count++;
  }
  return count;
}

const none = (): undefined => undefined;

export {
  none as createWideText,
  none as encodeChunk,
  none as showEncodedChunk,
  none as showMessage,
  none as startsPlainly,
  none as longText,
};
