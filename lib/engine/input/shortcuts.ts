// `#shortcuts`: the parts of the input that only save time. shortcuts-absent.ts takes its place in a browser's bundle.

export { showMessage } from './message.ts';
export { startsPlainly } from './plain-start.ts';
export { encodeChunk, showEncodedChunk } from './string-pool.ts';
export { asciiEnd, continuationCount, createWideText, longText, type WideText } from './wide-text.ts';
