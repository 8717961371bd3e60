// Peers that several suites use, on Node and in browsers.

import { quickestDecoder } from './text.js';

/** `method` names the shape of the rows. The schema is inferred once, so its generated code stays warm. */
export const udsv = (method, options, adjust, encoding) => async (chunks) => {
  const { inferSchema, initParser } = await import('udsv');
  const schema = inferSchema(new TextDecoder(encoding).decode(chunks[0]), options);
  adjust?.(schema);
  const parser = initParser(schema);
  const openDecoder = quickestDecoder(chunks, encoding);
  return (emit) => {
    const decode = openDecoder();
    for (const chunk of chunks) parser.chunk(decode(chunk), parser[method], emit);
    parser.end();
  };
};

/** Its run may be given some of the chunks, as a stream of their own. */
export async function eventsourceParser(chunks) {
  const { createParser } = await import('eventsource-parser');
  const openDecoder = quickestDecoder(chunks);
  return (emit, stream = chunks) => {
    const decode = openDecoder();
    const parser = createParser({ onEvent: emit });
    for (const chunk of stream) parser.feed(decode(chunk));
  };
}
