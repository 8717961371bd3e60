// The encodings and the padding that one field of text can have.

import { checkArgument, checkOptions, oneOf, rule } from '../base/options.ts';
import { LONE_SURROGATE } from '../base/utf8.ts';
import type { Window } from '../engine/input/window.ts';
import type { FieldEncoding } from '../grammar/inverse.ts';
import { type Convert, toText } from '../grammar/node.ts';
import type { Count } from './building.ts';
import type { Parser } from './parser.ts';
import { spans } from './spans.ts';

/** How the bytes of `p.text` become text. */
export interface TextOptions {
  /** `'utf-8'` by default. `'latin1'` is ISO 8859-1, as for a Buffer: each byte is the character of that number. */
  readonly encoding?: 'utf-8' | 'utf8' | 'latin1' | 'utf-16le' | 'utf16le' | 'utf-16be';
  /** The character that fills the field after its text, such as `' '` or `'\0'`. Reading drops it, and writing adds it. */
  readonly pad?: string;
}

/** The most arguments that are safe to pass in one call. */
const UNITS_PER_CALL = 4096;

function utf16(encoding: 'utf-16le' | 'utf-16be'): Convert<unknown, string> {
  const isLittleEndian = encoding === 'utf-16le';
  return (input, start, end) => {
    const { numbers } = input;
    let text = '';
    let position = start;
    while (position + 1 < end) {
      const units: number[] = [];
      for (; position + 1 < end && units.length < UNITS_PER_CALL; position += 2)
        units.push(numbers.getUint16(position, isLittleEndian));
      text += String.fromCharCode(...units);
    }
    const invalidIndex = text.search(LONE_SURROGATE);
    if (invalidIndex < 0 && position === end) return text;
    (input as Window).refuseText(invalidIndex < 0 ? position : start + 2 * invalidIndex, encoding);
    return text.replace(new RegExp(LONE_SURROGATE, 'gu'), '\ufffd') + (position === end ? '' : '\ufffd');
  };
}

const CONVERSIONS: Readonly<Record<FieldEncoding, Convert<unknown, string>>> = {
  'utf-8': toText,
  latin1: (input, start, end) => input.latin1(start, end),
  'utf-16le': utf16('utf-16le'),
  'utf-16be': utf16('utf-16be'),
};

function withoutPadding(convert: Convert<unknown, string>, pad: string): Convert<unknown, string> {
  const code = pad.codePointAt(0);
  const step = pad.length;
  return (input, start, end) => {
    const text = convert(input, start, end, undefined);
    let { length } = text;
    while (length >= step && text.codePointAt(length - step) === code) length -= step;
    return text.slice(0, length);
  };
}

type TextSpan = (count: Count) => Parser<string>;

const utf8 = spans('text', toText);
/** By the encoding and the pad, since a `chain` asks again for each value. */
const knownSpans = new Map<string, TextSpan>([['utf-8', utf8]]);
/** A pad may come from the input. */
const MOST_KNOWN_SPANS = 64;

const ENCODINGS = {
  'utf-8': 'utf-8',
  utf8: 'utf-8',
  latin1: 'latin1',
  'utf-16le': 'utf-16le',
  utf16le: 'utf-16le',
  'utf-16be': 'utf-16be',
} as const;
const RULES = {
  encoding: oneOf(...Object.keys(ENCODINGS)),
  pad: rule('one character', (value) => typeof value === 'string' && /^\P{Cs}$/u.test(value)),
};
const aLatin1Character = rule('a character of Latin-1', (value) => (value as string) <= '\xff');

export function textSpanFor(options: TextOptions | undefined): TextSpan {
  if (options === undefined) return utf8;
  checkOptions('text', options, RULES);
  const { pad } = options;
  const encoding = ENCODINGS[options.encoding ?? 'utf-8'];
  const key = pad === undefined ? encoding : encoding + pad;
  const known = knownSpans.get(key);
  if (known !== undefined) return known;
  if (pad !== undefined && encoding === 'latin1')
    checkArgument('text', 'option "pad"', pad, aLatin1Character);
  const convert = pad === undefined ? CONVERSIONS[encoding] : withoutPadding(CONVERSIONS[encoding], pad);
  const span = spans('text', convert, { kind: 'span', encoding, pad });
  if (knownSpans.size < MOST_KNOWN_SPANS) knownSpans.set(key, span);
  return span;
}
