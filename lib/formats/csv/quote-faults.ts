// What is wrong with a quoted field that opens at `opening`.

import { describe } from '../../base/errors.ts';
import type { Window } from '../../engine/input/window.ts';
import type { Fault } from '../../engine/parse-error.ts';
import type { Dialect } from './options.ts';
import { asOption, quotingRemedy, TRIM } from './remedies.ts';
import { DELIMITERS } from './sample.ts';

const UNQUOTED_FILE = 'If this file does not quote its fields, pass quote: false';

const restOfLine = (input: Window, position: number) => input.latin1(position, input.findLineEnd(position));

export function unclosedQuote(
  input: Window,
  dialect: Dialect,
  delimiter: string,
  opening: number,
  end: number,
): Fault {
  return {
    code: end === input.bytes.length ? 'UNEXPECTED_END' : 'UNEXPECTED_INPUT',
    reason: 'A quote that is never closed opens a field',
    remedy: quotingRemedy(restOfLine(input, opening), delimiter, dialect) ?? UNQUOTED_FILE,
    expected: ['a closing quote'],
  };
}

export function textAfterQuote(
  input: Window,
  dialect: Dialect,
  delimiter: string,
  opening: number,
  position: number,
): Fault {
  const hasRunOver = input.findLineEnd(opening) < position;
  return {
    code: 'UNEXPECTED_INPUT',
    reason: hasRunOver
      ? 'A quote that is not properly closed opens a field'
      : 'Expected a delimiter or a line end after the closing quote',
    remedy:
      quotingRemedy(restOfLine(input, opening), delimiter, dialect) ??
      afterQuoteRemedy(restOfLine(input, position), delimiter),
    expected: hasRunOver ? ['a closing quote'] : ['a delimiter', 'a line end'],
  };
}

function afterQuoteRemedy(rest: string, delimiter: string): string {
  const [next] = rest;
  if (rest.split(delimiter)[0].trim() === '') return TRIM;
  if (!DELIMITERS.includes(next)) return `A quote within quotes must be doubled. ${UNQUOTED_FILE}`;
  return `If ${describe(next)} is the delimiter, pass ${asOption(next)}, or skip a title with skipLines`;
}
