// `#node-streams` on servers. absent.ts takes its place in a browser's bundle.

export { takeUnread as bytesToKeep } from '../../engine/input/unread.ts';
export { DirectFeed } from './direct-feed.ts';
export { openDuplex } from './duplex.ts';
export { nodeStreamPlan } from './reader.ts';
export { NodeWriter } from './writer.ts';
