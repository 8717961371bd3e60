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

function bestTime(run) {
  let best = Number.POSITIVE_INFINITY;
  for (let trial = 0; trial < TRIALS; trial++) {
    const start = performance.now();
    run();
    best = Math.min(best, performance.now() - start);
  }
  return best;
}

/** The one of `choices` with which `use` takes the least time. */
function quickest(choices, use) {
  const times = choices.map((choice) => bestTime(() => use(choice)));
  return choices[times.indexOf(Math.min(...times))];
}

/** Tries both decoders on the chunks, so call it outside the timing. The result opens a function from chunk to text. */
export function quickestDecoder(chunks, encoding = 'utf-8') {
  const openers = [openTextDecoder, openStringDecoder].map((open) => () => open(encoding));
  if (StringDecoder === undefined || !Buffer.isEncoding(encoding)) return openers[0];
  return quickest(openers, (open) => chunks.forEach(open()));
}

/** For a peer that takes the whole input: a function that decodes the chunks one by one, and joins their texts. */
export function joinedText(chunks) {
  const openDecoder = quickestDecoder(chunks);
  return () => chunks.map(openDecoder()).join('');
}

/** Likewise, by the quickest way. On Node 24 it can be ten times as quick to join the bytes first. */
export function wholeText(chunks) {
  const ways = [
    joinedText(chunks),
    () => Buffer.concat(chunks).toString(),
    () => new TextDecoder().decode(Buffer.concat(chunks)),
  ];
  return quickest(ways, (way) => way());
}
