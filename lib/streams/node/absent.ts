// `#node-streams` in a browser, whose bundle need not carry the handling of streams that it does not have.

import { invalidArgument } from '../../base/errors.ts';

export { asyncIterablePlan as nodeStreamPlan } from '../../cursor/iterables.ts';

export class NodeWriter {
  constructor() {
    throw invalidArgument('A browser build cannot write to a Node stream');
  }
}
