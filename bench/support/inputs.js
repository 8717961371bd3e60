import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const corpora = new URL('../../../shared/corpora/', import.meta.url);

/** An input made from a file of the public corpora, or undefined where they are absent. */
export function corpus(path, shape = (bytes) => bytes) {
  const file = new URL(path, corpora);
  return existsSync(file) ? () => shape(readFileSync(file)) : undefined;
}

/** Whole copies of `bytes`, at least `size` bytes in all. */
export function repeated(bytes, size = 8e6) {
  return Buffer.concat(Array(Math.ceil(size / bytes.length)).fill(bytes));
}

const ASCII_WORDS = 'amber birch cedar delta ember fjord grove heron inlet juniper kelp larch'.split(' ');
const WORLD_WORDS = 'café Zürich naïve Москва 東京 데이터 Αθήνα 🌱 Kraków heron inlet larch'.split(' ');

/** Seeded data: the same in every process. */
export function generator({ ascii = true, seed = 1 } = {}) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (choices) => choices[below(choices.length)];
  const word = () => pick(ascii ? ASCII_WORDS : WORLD_WORDS);
  const words = (count) => Array.from({ length: count }, word).join(' ');
  return { below, pick, word, words };
}

/** The inputs "generated, ASCII" and "generated, non-ASCII": `record(random, index)` repeated to `size`. */
export function generatedText(record, { head = '', tail = '', size = 8e6 } = {}) {
  const make = (ascii) => () => {
    const random = generator({ ascii });
    const pieces = [];
    for (let length = 0; length < size; length += Buffer.byteLength(pieces.at(-1))) {
      pieces.push(record(random, pieces.length));
    }
    return Buffer.from(head + pieces.join('') + tail);
  };
  return { 'generated, ASCII': make(true), 'generated, non-ASCII': make(false) };
}

/** An input of `count` chunks, each of which is one `record(random, index)`. */
export function recordPerChunk(record, count, options) {
  return () => {
    const random = generator(options);
    return Array.from({ length: count }, (_, index) => Buffer.from(record(random, index)));
  };
}

/** The bytes that `make` gives, as a temporary file. */
export function asFile(make) {
  return () => {
    const bytes = make();
    const folder = mkdtempSync(join(tmpdir(), 'chunkwise-bench-'));
    const path = join(folder, 'input');
    writeFileSync(path, bytes);
    return { path, size: bytes.length, dispose: () => rmSync(folder, { recursive: true }) };
  };
}
