// What an error advises for text that is not valid.

const OF_INPUT = `its encoding, as in encoding: 'windows-1252'`;
const OF_FIELD = `Read the field with p.bytes or p.bytesUntil, or name its encoding, as in p.text(count, { encoding: 'latin1' })`;

const ADVICE = {
  text: `Name ${OF_INPUT}, or accept`,
  'bytes too': `If all the input is text, name ${OF_INPUT}. Or accept`,
  'perhaps binary': `${OF_FIELD}. If all the input is text, name ${OF_INPUT}. Or accept`,
  'binary grammar': `${OF_FIELD}. Or accept`,
  nothing: 'Accept',
};

/** `subject` is what the run's option `encoding` would apply to, or more closely, what has read the text. */
export function invalidTextRemedy(subject: keyof typeof ADVICE): string {
  return `${ADVICE[subject]} the loss with invalidText: 'replace'`;
}
