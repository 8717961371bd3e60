import type { ColumnType } from '../options.ts';
import { SKIP_EMPTY, TRIM } from '../remedies.ts';

/** For a field that the type of its column refuses. `row` is its row as it is written. */
export function typeRemedy(type: ColumnType, text: string, row: string): string | undefined {
  const isParser = typeof type === 'object';
  if (text === '' && /^[,;|"\s]*$/.test(row)) return SKIP_EMPTY;
  if (text === '') return isParser ? 'To allow an empty field, wrap its parser in p.optional()' : undefined;
  if (isParser && /^[ \t]|[ \t]$/.test(text)) return TRIM;
  return 'isPure' in type ? undefined : numberRemedy(text);
}

/** The cures for a number that is written with a decimal comma or with separators of thousands. `1,234` has two. */
export function numberRemedy(text: string): string | undefined {
  const remedies = [',', '.'].flatMap((decimal) => {
    const shape = `^[+-]?(?:\\d+|[1-9]\\d{0,2}(?:(?![${decimal}])([.,\\s'])\\d{3})+)([${decimal}]\\d+)?$`;
    const [, separator, fraction] = new RegExp(shape).exec(text) ?? [];
    const thousands = separator && `thousands: ${separator === "'" ? `"'"` : `'${separator.trim() || ' '}'`}`;
    if (decimal === '.')
      return thousands ? `For separators of thousands use csvTypes.number({ ${thousands} })` : [];
    if (!fraction && separator !== '.') return [];
    return `For a decimal comma use csvTypes.number({ decimal: ','${thousands ? `, ${thousands}` : ''} })`;
  });
  return remedies.join('. ') || undefined;
}

/** The calls of `csvTypes.date` that read a date which is written like `text`. */
export function dateTypesFor(text: string): string | undefined {
  const [, first = '', mark, second] =
    /^(\d\d?|\d{4})([./-])(\d\d?)\2(?:\d{4}|(?<=\d{4}.+)\d\d?)$/.exec(text) ?? [];
  const orders = [
    first.length === 4 && 'YYYY/M/D',
    first.length < 4 && Number(second) <= 12 && 'D/M/YYYY',
    Number(first) <= 12 && 'M/D/YYYY',
  ].filter((order) => order !== false);
  const calls = orders.map((order) => `csvTypes.date('${order.replaceAll('/', mark)}')`);
  return mark && calls.join(' or ');
}
