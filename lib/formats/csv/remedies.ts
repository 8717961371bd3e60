// Why a row may have failed, judged by its text. Each remedy is one that cures the file.

import { describe } from '../../base/errors.ts';
import type { Dialect } from './options.ts';
import { DELIMITERS } from './sample.ts';

export const TRIM = 'To allow spaces around fields, pass trim: true';
export const SKIP_EMPTY = 'To skip it, pass skipEmptyRows: true';
export const RAGGED = 'To accept rows of any width, pass ragged: true';

export const asOption = (delimiter: string): string => `delimiter: '${delimiter.replace('\t', '\\t')}'`;

export const commentRemedy = (start: string): string => `To skip such lines, pass comment: '${start}'`;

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

/** For a row that has another delimiter as often as the first row has. */
export function delimiterRemedy(row: string, firstRow: string, delimiter: string): string | undefined {
  const other = [...DELIMITERS].find(
    (each) =>
      each !== delimiter && row.includes(each) && row.split(each).length === firstRow.split(each).length,
  );
  return other && `If its delimiter is not ${describe(delimiter)}, pass ${asOption(other)}`;
}
