import { corpus, generatedText, repeated } from './inputs.js';

export function logLine(random, index) {
  const client = `198.18.${random.below(256)}.${random.below(256)}`;
  const clock = [index / 3600, index / 60, index].map((part, place) =>
    `${Math.floor(part) % (place ? 60 : 24)}`.padStart(2, '0'),
  );
  const request = `${random.pick(['GET', 'GET', 'POST'])} /${random.word()}/${random.word()}/${random.below(1000)}.html HTTP/1.1`;
  const agent = `Mozilla/5.0 (X11; Linux x86_64; ${random.words(3)}) AppleWebKit/537.36 (KHTML, like Gecko)`;
  const outcome = `${random.pick([200, 200, 200, 304, 404])} ${random.below(90_000)}`;
  return `${client} - - [17/May/2015:${clock.join(':')} +0000] "${request}" ${outcome} "https://example.com/${random.word()}" "${agent}"\n`;
}

/** One line of the real log is cut short at its source. The peers have no way to skip it, so it is left out. */
const wholeLines = (bytes) => Buffer.from(bytes.toString('latin1').replace(/^.*[^"\n]\n/m, ''), 'latin1');

export const realLog = corpus('logs/apache-elastic/access.log', wholeLines);

export const logInputs = {
  'real log': realLog && (() => repeated(realLog())),
  ...generatedText(logLine),
};

export { logGrammar } from './log-parsers.js';
