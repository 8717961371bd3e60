import { parseAll } from 'chunkwise';
import { type CsvOptions, csv } from 'chunkwise/csv';
import { latin1 } from '../../support/bytes.ts';
import { compareWith, decoded, type Reference } from '../target.ts';

type Row = Record<string | number, string>;
type Types = Partial<Record<string | number, (text: string) => unknown>>;

/** A parse without `select` and `types`, then picking, then each type by hand. The delimiter must be given. */
export function likePicking({ select, types = {}, ...others }: CsvOptions): Reference {
  const whole = csv(others);
  const pick = (row: Row) => {
    const keys = select ?? Object.keys(row);
    const values = keys.map((key, index) => {
      const type = (types as Types)[Array.isArray(row) ? index : key];
      return type && row[key] !== undefined ? type(row[key]) : row[key];
    });
    if (Array.isArray(row)) return values;
    return Object.fromEntries(keys.flatMap((key, index) => (key in row ? [[key, values[index]]] : [])));
  };
  return (input, ours) => {
    // Invalid text may be left out, and a whole parse does not look for names.
    if (decoded(input) === undefined || /option "(select|types)"/.test(ours.error?.message ?? ''))
      return undefined;
    return compareWith('picking', ours, () =>
      (parseAll(whole, latin1(input), { compile: false }) as Row[]).map(pick),
    );
  };
}
