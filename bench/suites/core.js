import { lineByLine, throughDecoder, throughPipeline, throughWebStream } from '../support/drivers.js';
import { generator } from '../support/inputs.js';
import { load } from '../support/load.js';
import { logGrammar, matchLine } from '../support/log-parsers.js';
import { logInputs } from '../support/logs.js';
import { quickestDecoder } from '../support/text.js';

async function parsimmonLine() {
  const {
    default: { regexp, string, seqObj, alt },
  } = await import('parsimmon');
  const [word, upToQuote, space] = [regexp(/[^ ]*/), regexp(/[^"]*/), string(' ')];
  const integer = regexp(/[0-9]+/).map(Number);
  const grammar = seqObj(
    ['client', word],
    space,
    ['ident', word],
    space,
    ['user', word],
    string(' ['),
    ['time', word],
    space,
    ['zone', regexp(/[^\]]*/)],
    string('] "'),
    ['method', word],
    space,
    ['path', word],
    space,
    ['protocol', upToQuote],
    string('" '),
    ['status', integer],
    space,
    ['bytes', alt(integer, string('-').result(0))],
    string(' "'),
    ['referrer', upToQuote],
    string('" "'),
    ['userAgent', upToQuote],
    string('"'),
  );
  return (line) => grammar.tryParse(line);
}

function handWrittenWebStream(decode) {
  let carried = '';
  return new TransformStream({
    transform(chunk, controller) {
      const lines = (carried + decode(chunk)).split('\n');
      carried = lines.pop();
      for (const line of lines) controller.enqueue(matchLine(line));
    },
  });
}

const grammar = () => logGrammar(load('chunkwise').p);
const ours = (makeFormat, pipeline) => (chunks) => {
  const node = load('chunkwise/node');
  const format = makeFormat();
  return throughPipeline(chunks, () => node.toTransform(format), pipeline && node.pipeline);
};
const split2 = (mapper) => async (chunks) => {
  const { default: split } = await import('split2');
  return throughPipeline(chunks, () => (mapper ? split(mapper) : split()));
};
const parsimmon = async (chunks) => lineByLine(chunks, await parsimmonLine());

function hundredByteFrames() {
  const random = generator();
  const bytes = Buffer.alloc(104 * 80_000).map(() => random.below(256));
  for (let start = 0; start < bytes.length; start += 104) bytes.writeUInt32BE(100, start);
  return bytes;
}

export default [
  {
    name: 'log grammar in pipeline()',
    inputs: logInputs,
    contenders: {
      chunkwise: ours(grammar),
      'chunkwise, in its own pipeline()': ours(grammar, true),
      'split2 and a regular expression': split2(matchLine),
    },
    floors: { 'split2 and a regular expression': 1.6 },
  },
  {
    name: 'log grammar through createDecoder',
    inputs: logInputs,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, grammar()),
      'split and a regular expression': (chunks) => lineByLine(chunks, matchLine),
      parsimmon,
    },
    floors: { parsimmon: 10 },
  },
  {
    name: 'log grammar with compile: false',
    inputs: logInputs,
    contenders: { chunkwise: (chunks) => throughDecoder(chunks, grammar(), { compile: false }), parsimmon },
    floors: { parsimmon: 3 },
  },
  {
    name: 'log grammar in a TransformStream',
    inputs: logInputs,
    contenders: {
      chunkwise: (chunks) => {
        const format = grammar();
        return throughWebStream(chunks, () => load('chunkwise/web').toTransformStream(format));
      },
      'hand-written TransformStream': (chunks) => {
        const openDecoder = quickestDecoder(chunks);
        return throughWebStream(chunks, () => handWrittenWebStream(openDecoder()));
      },
    },
  },
  {
    name: 'lines() in pipeline()',
    inputs: logInputs,
    contenders: {
      chunkwise: ours(() => load('chunkwise/lines').lines()),
      'chunkwise, with combinators': ours(() => {
        const { p } = load('chunkwise');
        return p.between('', p.textWhile(/[^\r\n]/), p.newline);
      }),
      split2: split2(),
    },
    floors: { split2: 1.1 },
  },
  {
    name: 'frames() in pipeline()',
    inputs: { '100-byte frames': hundredByteFrames },
    contenders: {
      chunkwise: ours(() => load('chunkwise/frames').frames()),
      'chunkwise, with combinators': ours(() => {
        const { p } = load('chunkwise');
        return p.bytes(p.u32be);
      }),
      'frame-stream': async (chunks) => {
        const { decode } = await import('frame-stream');
        return throughPipeline(chunks, () => decode());
      },
    },
    floors: { 'frame-stream': 1.2 },
  },
  {
    name: 'accessLog() through createDecoder',
    inputs: logInputs,
    differentValues: true,
    contenders: {
      chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/access-log').accessLog()),
      'a regular expression, without dates': (chunks) => lineByLine(chunks, matchLine),
    },
  },
];
