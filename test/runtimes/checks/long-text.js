// Long text goes through each runtime's own decoders and encoders, which the short samples of formats.js never reach.

import { p, parseAll } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { lines } from 'chunkwise/lines';
import { sse } from 'chunkwise/sse';
import { equal, upTo } from './harness.js';

const texts = upTo(6000).map(
  (index) => `${index} ${['plain', 'café', '日本 😀', '\x7f\ufeff\ufffd'][index % 4]}`,
);
const joined = (write) => texts.map(write).join('');

function utf16(text, isLittleEndian) {
  const view = new DataView(new ArrayBuffer(2 * text.length + 1), 1);
  for (let index = 0; index < text.length; index++)
    view.setUint16(2 * index, text.charCodeAt(index), isLittleEndian);
  return view;
}

function checkFormats({ options }) {
  const read = (format, write) => parseAll(format, joined(write), options);
  const events = read(sse(), (text) => `data: ${text}\n\n`).map(({ data }) => data);
  const rows = read(csv({ header: false }), (text) => `${text},"${text}"\n`);
  const sentences = read(p.terminated(p.textUntil('。'), '。'), (text) => `${text}。`);
  const pairs = texts.map((text) => [text, text]);
  equal([read(lines(), (text) => `${text}\r\n`), events, rows, sentences], [texts, texts, pairs, texts]);
}

function checkUtf16() {
  const text = `\ufeffa\udc00\n${joined((each) => `${each}\n`)}b\ud800\n`;
  for (const isLittleEndian of [true, false]) {
    const values = parseAll(lines(), utf16(text, isLittleEndian), { invalidText: 'replace' });
    equal(values, ['a\ufffd', ...texts, 'b\ufffd']);
  }
}

export const longTextChecks = [
  ['long text beyond ASCII', checkFormats],
  ['long text in UTF-16, with lone surrogates', checkUtf16],
];
