import { describe } from '../../../base/errors.ts';
import type { Window } from '../../../engine/input/window.ts';
import type { Dialect } from '../options.ts';
import { asOption, TRIM, UNQUOTED_FILE } from '../remedies.ts';
import { DELIMITERS } from '../sample.ts';

const restOfLine = (input: Window, position: number) => input.latin1(position, input.findLineEnd(position));

/** For the quoted field that opens at `opening`. `stray` is where text follows its closing quote, if it has one. */
export function quoteRemedy(
  input: Window,
  dialect: Dialect,
  delimiter: string,
  opening: number,
  stray?: number,
): string {
  const cause = quotingRemedy(restOfLine(input, opening), delimiter, dialect);
  if (cause !== undefined || stray === undefined) return cause ?? UNQUOTED_FILE;
  const rest = restOfLine(input, stray);
  const [next] = rest;
  if (rest.split(delimiter)[0].trim() === '') return TRIM;
  if (!DELIMITERS.includes(next)) return `A quote within quotes must be doubled. ${UNQUOTED_FILE}`;
  return `If ${describe(next)} is the delimiter, pass ${asOption(next)}, or skip a title with skipLines`;
}

/** For a row whose fields have come apart at the wrong places. */
export function quotingRemedy(row: string, delimiter: string, dialect: Dialect): string | undefined {
  const { quote, trim } = dialect;
  const fields = row.split(delimiter);
  const hasEscape = row.includes(`\\${quote}`) || row.includes(`\\${delimiter}`);
  if (hasEscape && dialect.escape === undefined) return `If a backslash is its escape, pass escape: '\\\\'`;
  const opens = (field: string, mark: string | false) => field.trimStart()[0] === mark;
  if (!trim && fields.some((field) => field[0] !== quote && opens(field, quote))) return TRIM;
  const isSingleQuoted = quote === '"' && !row.includes(quote) && fields.some((field) => opens(field, "'"));
  return isSingleQuoted ? `If it has single quotes, pass quote: "'"` : undefined;
}
