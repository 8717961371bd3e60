// `#node-streams` in a browser, whose bundle need not carry the handling of streams that it does not have.

import { NO_BYTES } from '../../base/bytes.ts';
import { invalidArgument } from '../../base/errors.ts';

export { asyncIterablePlan as nodeStreamPlan } from '../../cursor/iterables.ts';
export { Feed as DirectFeed } from '../writer.ts';

/** Only a Node Readable can take bytes back, so nothing asks for them. */
export const bytesToKeep = (): Uint8Array => NO_BYTES;

export function openDuplex(): never {
  throw invalidArgument('A browser build cannot write to a Node stream');
}

export class NodeWriter {
  constructor() {
    openDuplex();
  }
}
