// Seeded JSON text with all that a fast path could get wrong. It has one character for each byte.

import type { Random } from '../../fuzz/random.ts';
import { textOf, utf8 } from '../../support/bytes.ts';

const LONG_KEY = 'a key that takes more than two vectors';
export const NAMES = [
  'a',
  'b',
  'ab',
  '',
  '1',
  '0',
  'é',
  '__proto__',
  'toString',
  LONG_KEY,
  `${LONG_KEY}!`,
  'a"',
  '\ufffd',
];

const asBytes = (text: string) => textOf(utf8(text));
const KEYS = [...NAMES, 'c', `${LONG_KEY}?`].map((name) => asBytes(JSON.stringify(name)));
const ODD_KEYS = ['"\\u0061"', '"\\u00e9"', '"\\ud800"', '"\xff"'];
const NUMBERS = [
  '0',
  '-0',
  '7',
  '-12.50',
  '1e3',
  '2.5E-7',
  '1e+400',
  '0.1234567890123456789',
  '9007199254740993',
  '1'.repeat(24),
];
const PIECES = [
  'x',
  'sixteen bytes ok',
  ' ',
  '\x7f',
  '}],:',
  '\\n',
  '\\"',
  '\\\\',
  '\\/',
  '\\b\\f\\r\\t',
  '\\u00E9',
  asBytes('é'),
  asBytes('東🌱'),
];
const SPACES = [' ', '\t', '     ', ' '.repeat(18)];
const LINE_ENDS = ['\n', '\r\n', '\r', '\n        '];
const DAMAGE = [...'{}[],:"\\-+.eE01utx \n\x00\x0b\x1f\x80\xc3\xff', '\\u12G4', 'nul', 'falsy', ',,', '""'];

export class RandomJson {
  readonly #random: Random;
  readonly #spaces: readonly string[];

  constructor(random: Random, hasLineEnds: boolean) {
    this.#random = random;
    this.#spaces = hasLineEnds ? [...SPACES, ...LINE_ENDS] : SPACES;
  }

  value(depth: number): string {
    const random = this.#random;
    if (depth > 0 && random.oneIn(3)) return this.object(depth);
    if (depth > 0 && random.oneIn(4))
      return this.#join(
        '[]',
        this.#some(3, () => this.value(depth - 1)),
      );
    if (random.oneIn(2)) return `"${this.#some(4, () => random.pick(PIECES)).join('')}"`;
    return random.pick(random.oneIn(3) ? ['true', 'false', 'null'] : NUMBERS);
  }

  object(depth: number, keys = this.#keys()): string {
    return this.#join(
      '{}',
      keys.map((key) => `${key}${this.#space()}:${this.#space()}${this.value(depth - 1)}`),
    );
  }

  /** Mostly objects, and those mostly with the same keys. */
  records(count: number): string[] {
    const random = this.#random;
    const keys = this.#keys();
    const depth = random.pick([1, 1, 3]);
    return Array.from({ length: count }, () =>
      random.oneIn(8) ? this.value(2) : this.object(depth, random.oneIn(4) ? undefined : keys),
    );
  }

  array(count: number): string {
    return this.#join('[]', this.records(count));
  }

  /** One time in two, with a byte or a few changed. */
  damaged(text: string): string {
    const random = this.#random;
    if (random.oneIn(2)) return text;
    const at = random.below(text.length);
    return (
      text.slice(0, at) + (random.oneIn(4) ? '' : random.pick(DAMAGE)) + text.slice(at + random.below(2))
    );
  }

  #keys(): string[] {
    const random = this.#random;
    return this.#some(5, () =>
      random.pick(random.oneIn(20) ? ODD_KEYS : random.oneIn(2) ? KEYS.slice(0, 3) : KEYS),
    );
  }

  #some(most: number, make: () => string): string[] {
    return Array.from({ length: this.#random.below(most + 1) }, make);
  }

  #space(): string {
    return this.#random.oneIn(4) ? this.#random.pick(this.#spaces) : '';
  }

  #join([opening, closing]: string, parts: string[]): string {
    return `${opening}${parts.map((part) => this.#space() + part + this.#space())}${this.#space()}${closing}`;
  }
}
