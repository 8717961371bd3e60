// What `Date` and `Boolean` stand for as the type of a column, and what `csvTypes` shares with them.

import { dateTypesFor } from '#csv-advice';

/** A function of a field's text that has no effects, so that it may also be tried while the delimiter is unknown. */
export type PureType<T> = ((text: string) => T) & { readonly isPure: true };

/** Spaces around the text are dropped, and an empty field is `empty`. */
export function pureType<T, Empty>(read: (text: string) => T, empty: Empty): PureType<T | Empty> {
  const type = (field: string) => {
    const text = field.trim();
    return text === '' ? empty : read(text);
  };
  return Object.assign(type, { isPure: true as const });
}

export function readBoolean(text: string): boolean {
  if (/^(true|t|yes|y|on|1)$/i.test(text)) return true;
  if (/^(false|f|no|n|off|0)$/i.test(text)) return false;
  throw new Error('Expected true or false, yes or no, on or off, or 1 or 0');
}

/** The parts of a date as they are written. The month counts from 1. */
export type DateParts = Partial<
  Record<'year' | 'month' | 'day' | 'hour' | 'minute' | 'second' | 'fraction' | 'zone', string>
>;

/** A time without a zone is UTC, so that a file means the same on every machine. */
export function dateOf(parts: DateParts): Date {
  const { year, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction = '', zone = 'Z' } = parts;
  const two = (part: string | number) => `${part}`.padStart(2, '0');
  const clock = `${year}-${two(month)}-${two(day)}T${two(hour)}:${two(minute)}:${two(second)}`;
  const offset = zone.replace(/^([+-]\d\d):?(\d\d)?$/, (_, hours, minutes = '00') => `${hours}:${minutes}`);
  const date = new Date(`${clock}.${fraction.padEnd(3, '0').slice(0, 3)}${offset}`);
  // Date takes 31 February for a day in March.
  if (Number.isNaN(date.getTime()) || new Date(`${clock}Z`).getUTCDate() !== Number(day)) {
    throw new Error('There is no such date');
  }
  return date;
}

const ISO_DATE =
  /^(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)(?:[T ](?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.(?<fraction>\d+))?)? ?(?<zone>Z|[+-]\d\d(?::?\d\d)?)?)?$/;

export function readIsoDate(text: string): Date {
  const parts = ISO_DATE.exec(text)?.groups;
  if (parts !== undefined) return dateOf(parts);
  throw new Error(
    `Expected a date such as 2024-01-31. For another layout use ${dateTypesFor(text) ?? 'csvTypes.date(pattern)'}`,
  );
}

/** A decimal comma, or separators of thousands. */
const HAS_MARKS = /^[+-]?(\d+,\d+|[1-9]\d{0,2}(([.,\s'])\d{3})+((?!\3)[.,]\d+)?)$/;

/** NaN is the right value of "n/a", but not of "$12". Neither NaN nor 1 is that of "1,50". */
export function isMisreadNumber(type: (text: string) => unknown, text: string, value: unknown): boolean {
  const readsPrefix = type === parseFloat || type === parseInt;
  if (type !== Number && !readsPrefix) return false;
  if (Number.isNaN(value)) return /\p{Nd}/u.test(text);
  return readsPrefix && Number.isNaN(+text) && HAS_MARKS.test(text);
}
