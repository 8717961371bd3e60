// `#node-streams` on servers. absent.ts takes its place in a browser's bundle.

export { nodeStreamPlan } from './reader.ts';
export { NodeWriter } from './writer.ts';
