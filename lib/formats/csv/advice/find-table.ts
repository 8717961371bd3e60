import { byteString, toBytes } from '../../../base/bytes.ts';
import type { Window } from '../../../engine/input/window.ts';
import type { Dialect } from '../options.ts';
import { filledCount, hasLabel, hasOnlyNames, lineAt, type Row } from '../row-looks.ts';
import { DELIMITERS, RowSampler } from '../sample.ts';

/** Where a table starts. */
export interface FoundTable {
  readonly skipLines: number;
  readonly delimiter: string;
  readonly header: Row;
  readonly hasNames: boolean;
  readonly hasRows: boolean;
}

/** The table that most of the rows at hand belong to, from the window's position. With `name`, its header must have that. */
export function findTable(input: Window, dialect: Dialect, name?: string): FoundTable | undefined {
  const delimiters = dialect.delimiter ? [byteString(toBytes(dialect.delimiter))] : [...DELIMITERS];
  const sampler = new RowSampler(dialect, delimiters.join(''));
  const shapes = new Map<string, { delimiter: string; weight: number; rows: { row: Row; line: number }[] }>();
  let line = 0;
  let counted = input.position;
  for (let sampled = sampler.next(input); sampled !== undefined; sampled = sampler.next(input)) {
    const start = input.position + sampled.start;
    line += input.native.latin1(counted, start).split(/\r\n?|\n/).length - 1;
    counted = start;
    for (const delimiter of delimiters) {
      const row = sampled.text.split(delimiter);
      if (row.length === 1 || hasLabel(row)) continue;
      const shape = shapes.get(delimiter + row.length) ?? { delimiter, weight: 0, rows: [] };
      shapes.set(delimiter + row.length, shape);
      // Notes come first, so later rows count for more.
      shape.weight += line + 1;
      shape.rows.push({ row, line });
    }
  }
  const [best] = [...shapes.values()].sort((one, other) => other.weight - one.weight);
  if (best === undefined) return undefined;
  const { delimiter, rows } = best;
  const counts = rows.map(({ row }) => filledCount(row));
  let index = counts.indexOf(Math.max(...counts));
  // A header may leave a column without a name.
  if (index > 0 && !hasOnlyNames(rows[index].row) && hasOnlyNames(rows[index - 1].row)) index--;
  if (name !== undefined) index = rows.findIndex(({ row }) => row.includes(byteString(toBytes(name))));
  if (index < 0) return undefined;
  const header = rows[index].row;
  const skipLines = lineAt(input) + rows[index].line - 1;
  return { skipLines, delimiter, header, hasNames: hasOnlyNames(header), hasRows: rows.length > index + 1 };
}
