// `#node-streams` on servers. node-support-absent.ts takes its place in a browser's bundle.

export { nodeStreamPlan } from './reader.ts';
export { NodeOutlet } from './writer.ts';
