// Peers parse strings, so they pay for decoding. No decoder is the quickest everywhere: beyond ASCII a TextDecoder takes
// a half to a seventh of a StringDecoder's time, and on Node 20 it takes eight times as long for ASCII.

const StringDecoder = globalThis.process?.getBuiltinModule('node:string_decoder').StringDecoder;

const TRIALS = 5;

function openTextDecoder() {
  const decoder = new TextDecoder();
  return (chunk) => decoder.decode(chunk, { stream: true });
}

function openStringDecoder() {
  const decoder = new StringDecoder();
  return (chunk) => decoder.write(chunk);
}

function bestTime(open, chunks) {
  let best = Number.POSITIVE_INFINITY;
  for (let trial = 0; trial < TRIALS; trial++) {
    const start = performance.now();
    const decode = open();
    for (const chunk of chunks) decode(chunk);
    best = Math.min(best, performance.now() - start);
  }
  return best;
}

/** Tries both decoders on the chunks, so call it outside the timing. The result opens a function from chunk to text. */
export function quickestDecoder(chunks) {
  if (StringDecoder === undefined) return openTextDecoder;
  const isQuicker = bestTime(openTextDecoder, chunks) < bestTime(openStringDecoder, chunks);
  return isQuicker ? openTextDecoder : openStringDecoder;
}

/** For a peer that takes the whole input: a function that makes one string of the chunks. */
export function wholeText(chunks) {
  const openDecoder = quickestDecoder(chunks);
  return () => chunks.map(openDecoder()).join('');
}
