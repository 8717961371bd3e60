// The encodings that one field of a binary grammar can have.

import { checkOptions, oneOf } from '../base/options.ts';
import { LONE_SURROGATE } from '../base/utf8.ts';
import type { Window } from '../engine/input/window.ts';
import { type Convert, toText } from '../grammar/node.ts';
import type { Count } from './building.ts';
import type { Parser } from './parser.ts';
import { spans } from './spans.ts';

/** How the bytes of `p.text` become text. */
export interface TextOptions {
  /** `'utf-8'` by default. `'latin1'` is ISO 8859-1, as for a Buffer: each byte is the character of that number. */
  readonly encoding?: 'utf-8' | 'utf8' | 'latin1' | 'utf-16le' | 'utf16le' | 'utf-16be';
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

const utf8 = spans('text', toText);
const utf16le = spans('text', utf16('utf-16le'), { kind: 'span', encoding: 'utf-16le' });
const SPANS = {
  'utf-8': utf8,
  utf8,
  latin1: spans('text', (input, start, end) => input.latin1(start, end), {
    kind: 'span',
    encoding: 'latin1',
  }),
  'utf-16le': utf16le,
  utf16le,
  'utf-16be': spans('text', utf16('utf-16be'), { kind: 'span', encoding: 'utf-16be' }),
};
const RULES = { encoding: oneOf(...Object.keys(SPANS)) };

export function textSpanFor(options: TextOptions | undefined): (count: Count) => Parser<string> {
  if (options === undefined) return utf8;
  checkOptions('text', options, RULES);
  return SPANS[options.encoding ?? 'utf-8'];
}
