// Peers parse strings, so they pay for decoding. No decoder is the quickest everywhere: beyond ASCII a TextDecoder takes
// a half to a seventh of a StringDecoder's time, and on Node 20 it takes eight times as long for ASCII.

const StringDecoder = globalThis.process?.getBuiltinModule('node:string_decoder').StringDecoder;

const TRIALS = 5;

function openTextDecoder(encoding) {
  const decoder = new TextDecoder(encoding);
  return (chunk) => decoder.decode(chunk, { stream: true });
}

function openStringDecoder(encoding) {
  const decoder = new StringDecoder(encoding);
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
export function quickestDecoder(chunks, encoding = 'utf-8') {
  const [first, second] = [openTextDecoder, openStringDecoder].map((open) => () => open(encoding));
  if (StringDecoder === undefined || !Buffer.isEncoding(encoding)) return first;
  return bestTime(first, chunks) < bestTime(second, chunks) ? first : second;
}

/** For a peer that takes the whole input: a function that makes one string of the chunks. */
export function wholeText(chunks) {
  const openDecoder = quickestDecoder(chunks);
  return () => chunks.map(openDecoder()).join('');
}
