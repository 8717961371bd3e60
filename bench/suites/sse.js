import { throughDecoder, throughWebStream } from '../support/drivers.js';
import { corpus, generatedText, generator, repeated } from '../support/inputs.js';
import { load } from '../support/load.js';
import { eventsourceParser } from '../support/specialists.js';

export const deltaEvent = ({ words, below }, index) =>
  `id: ${index}\nevent: delta\ndata: ${JSON.stringify({ index: below(4), text: words(1 + below(8)) })}\n\n`;

const inputs = {
  ...generatedText(deltaEvent),
  'OpenAI, recorded': corpus('sse/openai-python/d61558011839.sse', repeated),
  'Anthropic, named events': corpus('sse/anthropic-sdk-python/tool_use_response.sse', (bytes) =>
    repeated(Buffer.from(`${bytes.toString().trimEnd()}\n\n`)),
  ),
};

/** eventsource-parser leaves out what an event does not name. */
export const normalize = ({ event = 'message', data, id = '' }) => [event, data, id];

/** Only for events with their fields in this order, one data line and LF. */
function withCombinators(chunks) {
  const { p } = load('chunkwise');
  const field = (name) => p.between(`${name}: `, p.textUntil('\n'), '\n');
  const event = p.struct(
    { id: p.optional(field('id')) },
    { event: p.optional(field('event')) },
    { data: field('data') },
    '\n',
  );
  return throughDecoder(chunks, event);
}

function messages(ascii) {
  const { words, below } = generator({ ascii });
  const list = Array.from({ length: 50_000 }, (_, index) => ({
    id: `${index}`,
    event: 'delta',
    data: JSON.stringify({ index: below(4), text: words(1 + below(8)) }),
  }));
  return { list, size: list.length, unit: 'M events' };
}

const byHand = ({ id, event, data }) =>
  `id: ${id}\nevent: ${event}\ndata: ${data.replaceAll('\n', '\ndata: ')}\n\n`;

/** Each text is also measured, as a writer would do. Until then V8 has not even joined its pieces. */
const encodingWith =
  (loadEncode) =>
  ({ list }) => {
    const encode = loadEncode();
    return (emit) => {
      for (const message of list) {
        const text = encode(message);
        emit([text, Buffer.byteLength(text)]);
      }
    };
  };

export default [
  {
    name: 'SSE',
    inputs,
    normalize,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/sse').sse()),
      'chunkwise, with combinators': withCombinators,
      'eventsource-parser': eventsourceParser,
    },
    floors: { 'eventsource-parser': 1 },
    floorsOn: { 'generated, non-ASCII': { 'eventsource-parser': 0.85 } },
  },
  {
    name: 'encodeSse',
    inputs: { 'generated, ASCII': () => messages(true), 'generated, non-ASCII': () => messages(false) },
    contenders: {
      chunkwise: encodingWith(() => load('chunkwise/sse').encodeSse),
      'a template string, with no checks': encodingWith(() => byHand),
    },
  },
  {
    name: 'SSE in a web stream',
    inputs,
    normalize,
    contenders: {
      chunkwise: (chunks) =>
        throughWebStream(chunks, () => load('chunkwise/web').toTransformStream(load('chunkwise/sse').sse())),
      'eventsource-parser': async (chunks) => {
        const { EventSourceParserStream } = await import('eventsource-parser/stream');
        return throughWebStream(chunks, () => {
          const { writable, readable } = new TextDecoderStream();
          return { writable, readable: readable.pipeThrough(new EventSourceParserStream()) };
        });
      },
    },
  },
];
