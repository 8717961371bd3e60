import { describe } from '../../../base/errors.ts';
import { asOption, RAGGED, SKIP_EMPTY, TRIM, titleRemedy } from '../remedies.ts';
import { DELIMITERS, SAMPLE_ROWS } from '../sample.ts';
import type { Table } from '../table.ts';
import { findTable } from './find-table.ts';
import { quotingRemedy } from './quotes.ts';

const MOST_NAMES_SHOWN = 12;
const SURPLUS_UNDER_SELECT =
  'If a field holds a delimiter, it needs quotes. With select, accepting rows of any width would take the wrong fields of this one';

const commentRemedy = (start: string) => `To skip such lines, pass comment: '${start}'`;

/** For a row that has more or fewer fields than the table. */
export function widthRemedy(table: Table): string {
  const { dialect, fields, width, firstRow, rowCount } = table;
  const { count, delimiterText } = fields;
  const row = fields.written();
  if (fields.isEmpty()) return SKIP_EMPTY;
  if (!/[^ \t]/.test(row)) return `${SKIP_EMPTY} and trim: true`;
  const [comment] = /^```/.exec(firstRow) ?? /^(```|#|\/\/)/.exec(row) ?? [];
  if (comment && row !== firstRow) return commentRemedy(comment);
  const isEarly = rowCount < SAMPLE_ROWS;
  const cause =
    (count > width && quotingRemedy(row, delimiterText, dialect)) ||
    (isEarly && delimiterRemedy(row, firstRow, delimiterText)) ||
    (isEarly && findTitle(table)) ||
    (isEarly && count < width && quotingRemedy(firstRow, delimiterText, dialect));
  if (cause) return cause;
  const lacksName = dialect.header && rowCount === 1 && count === width + 1 && !row.endsWith(delimiterText);
  const shifted =
    'If the header has no name for the first column, pass skipLines: 1 and all the names as columns';
  const general = dialect.select && count > width ? SURPLUS_UNDER_SELECT : RAGGED;
  return `${general}${lacksName ? `. ${shifted}` : ''}`;
}

/** For a header that has `names`, but not `name`. */
export function missingColumnRemedy(table: Table, name: string, names: readonly string[]): string {
  const shown = names.slice(0, MOST_NAMES_SHOWN).map(describe).join(', ');
  const listing = `It has ${shown}${names.length > MOST_NAMES_SHOWN ? ', …' : ''}`;
  const alike = names.find((each) => each.trim().toLowerCase() === name.toLowerCase());
  if (alike?.trim() === name) return `${listing}. ${TRIM}`;
  if (alike !== undefined) return `${listing}. Rename ${describe(alike)} with onHeader`;
  if (table.firstRow.startsWith('```')) return `${listing}. ${commentRemedy('```')}`;
  const found = findTable(table.input, table.dialect, name);
  return found?.hasNames && found.skipLines ? `${listing}. ${titleRemedy(found.skipLines)}` : listing;
}

/** For a first row that is too short for an index of `select`. */
export function missingIndexRemedy({ input, dialect, fields, width }: Table, index: number): string {
  const found = findTable(input, dialect);
  if (found && found.header.length > index) {
    // Without a header nothing tells a note from a short row, so no more than one line of one field is called a title.
    if (width === 1 && found.skipLines === dialect.skipLines + 1) return titleRemedy(found.skipLines);
    if (found.delimiter === fields.delimiterText) return RAGGED;
  }
  return width === 1
    ? 'Indexes start at 0. If the row has several fields, name its delimiter'
    : 'Indexes start at 0';
}

/** For a row that has another delimiter as often as the first row has. */
function delimiterRemedy(row: string, firstRow: string, delimiter: string): string | undefined {
  const other = [...DELIMITERS].find(
    (each) =>
      each !== delimiter && row.includes(each) && row.split(each).length === firstRow.split(each).length,
  );
  return other && `If its delimiter is not ${describe(delimiter)}, pass ${asOption(other)}`;
}

/** The remedy, if the rows from here on are a table that the first row is no part of. */
function findTitle({
  input,
  dialect,
  fields,
  width,
  firstRow,
  rowCount,
  titleCheck,
}: Table): string | undefined {
  const { header, columns } = dialect;
  const found = findTable(input, dialect);
  if (found === undefined || (columns && found.header.length !== width)) return undefined;
  const firstWidth = firstRow.split(found.delimiter).length;
  const isOwn = found.delimiter === fields.delimiterText && found.header.length === width;
  if (columns ? rowCount > 1 : isOwn || firstWidth === found.header.length) return undefined;
  const isWider = found.header.filter(Boolean).length > width;
  const isTable = (found.hasNames || !header) && (firstWidth === 1 || (found.hasRows && isWider));
  return isTable || (titleCheck.mayBeTitle && rowCount <= 1) ? titleRemedy(found.skipLines) : undefined;
}
