import { describe, invalidArgument } from '../../base/errors.ts';
import { aString, checkArgument, checkNoArguments, checkOptions, oneOf } from '../../base/options.ts';
import { numberRemedy } from './advice/types.ts';
import { isoDateType, pureType, readBoolean, readIsoDate } from './built-in-types.ts';

/** Options of `csvTypes.number`. */
export interface CsvNumberOptions {
  /** A point by default. */
  readonly decimal?: '.' | ',';
  /** What may stand between groups of digits. A space stands for the no-break spaces too. Nothing by default. */
  readonly thousands?: ',' | '.' | ' ' | "'";
}

/** Types for the columns that spreadsheets save. Each drops the spaces around a field, and gives null for an empty one. */
export interface CsvTypes {
  /** A number such as `-1.5` or `2E+3`. An integer that a number cannot hold exactly is refused. */
  number(options?: CsvNumberOptions): (text: string) => number | null;
  /**
   * A date in ISO 8601, or as `pattern` says, such as `'DD.MM.YYYY HH:mm'`. A time without a zone is UTC. The pattern's
   * parts are YYYY, M, MM, MMM, MMMM, D, DD, H, HH, h, hh, mm, ss, SSS, A and Z. Other letters go in square brackets.
   */
  date(pattern?: string): (text: string) => Date | null;
  /** `true`, `t`, `yes`, `y`, `on` or `1`, and their opposites, in any case. */
  boolean(): (text: string) => boolean | null;
}

const GROUP_SEPARATORS = { ',': ',', '.': '\\.', ' ': '[ \xa0\u202f\u2009]', "'": "['’]" };

function number(options: CsvNumberOptions = {}): (text: string) => number | null {
  checkOptions('csvTypes.number', options, {
    decimal: oneOf('.', ','),
    thousands: oneOf(',', '.', ' ', "'"),
  });
  const { decimal = '.', thousands } = options;
  if (decimal === thousands) {
    throw invalidArgument('csvTypes.number: options "decimal" and "thousands" must differ');
  }
  const separator = thousands && GROUP_SEPARATORS[thousands];
  // The last group has three digits. Those before it have three too, or two as in India: 12,34,567.
  const groups = `[1-9]\\d{0,2}(?:${separator}\\d{3})+|[1-9]\\d?(?:${separator}\\d\\d)+${separator}\\d{3}`;
  const whole = separator ? `(?:\\d+|${groups})` : '\\d+';
  const shape = new RegExp(`^[-+−]?(?:${whole}(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[-+]?\\d+)?$`, 'i');
  const separators = separator && new RegExp(separator, 'g');
  const example = `1${thousands ?? ''}234${decimal}5`;
  const read = (text: string) => {
    if (!shape.test(text)) {
      throw new Error([`Expected a number such as ${example}`, numberRemedy(text) ?? []].flat().join('. '));
    }
    const plain = (separators ? text.replace(separators, '') : text).replace(',', '.').replace('−', '-');
    const value = Number(plain);
    if (Number.isFinite(value) && (Number.isSafeInteger(value) || /[.e]/i.test(plain))) return value;
    throw new Error('A number cannot hold it exactly. Use BigInt or String as the type');
  };
  return pureType(read, null, decimal === '.' ? 'number' : 'commaNumber');
}

const MONTHS = 'january february march april may june july august september october november december';

const PATTERN_PARTS: Readonly<Record<string, string>> = {
  YYYY: '(?<year>\\d{4})',
  M: '(?<month>\\d\\d?)',
  MM: '(?<month>\\d\\d)',
  MMM: '(?<month>[a-z]{3})',
  MMMM: '(?<month>[a-z]{3,9})',
  D: '(?<day>\\d\\d?)',
  DD: '(?<day>\\d\\d)',
  H: '(?<hour>\\d\\d?)',
  HH: '(?<hour>\\d\\d)',
  h: '(?<hour>1[0-2]|0?[1-9])',
  hh: '(?<hour>1[0-2]|0[1-9])',
  mm: '(?<minute>\\d\\d)',
  ss: '(?<second>\\d\\d)',
  SSS: '(?<fraction>\\d+)',
  A: '(?<half>am|pm)',
  Z: '(?<zone>Z|[+-]\\d\\d(?::?\\d\\d)?)',
};

function expressionOf(pattern: string): RegExp {
  const refuse = (problem: string) =>
    invalidArgument(`csvTypes.date: the pattern ${describe(pattern)} ${problem}`);
  const literal = (text: string) => text.replace(/[^\w\s]/g, '\\$&').replaceAll(' ', '\\s');
  const source = pattern.replace(
    /\[([^\]]*)\]|([a-z])\2*|[^a-z]/gi,
    (part, bracketed?: string, letter?: string) => {
      if (letter === undefined || part === 'T') return literal(bracketed ?? part);
      if (Object.hasOwn(PATTERN_PARTS, part)) return PATTERN_PARTS[part];
      const why = part === 'YY' ? 'which does not say the century' : 'which is not one of its parts';
      throw refuse(`has ${describe(part)}, ${why}. The parts are ${Object.keys(PATTERN_PARTS).join(', ')}`);
    },
  );
  const names: string[] = source.match(/(?<=\(\?<)\w+/g) ?? [];
  if (new Set(names).size < names.length) throw refuse('has a part twice');
  if (!names.includes('year') || !names.includes('month'))
    throw refuse('needs YYYY and a month. The month is MM, and the minute mm');
  if (source.includes('<hour>1') !== names.includes('half')) throw refuse('needs h with A, or H without it');
  if (/\\d\?\)\(\?<\w+>\\d\\d\?/.test(source)) throw refuse('has two parts of varying length side by side');
  return new RegExp(`^${source}$`, 'i');
}

function toIso(parts: Partial<Record<string, string>>): string {
  const { year, month, day = '1', hour, minute, second, fraction = '0', zone = '' } = parts;
  const two = (part = '0') => part.padStart(2, '0');
  return `${year}-${two(month)}-${two(day)}T${two(hour)}:${two(minute)}:${two(second)}.${fraction}${zone.toUpperCase()}`;
}

function date(pattern?: string): (text: string) => Date | null {
  if (pattern === undefined) return isoDateType();
  checkArgument('csvTypes.date', 'the pattern', pattern, aString);
  const expression = expressionOf(pattern);
  const months = MONTHS.split(' ');
  return pureType((text) => {
    const parts = expression.exec(text)?.groups;
    if (parts === undefined) throw new Error(`Expected a date such as ${pattern}`);
    const name = parts.month.toLowerCase();
    if (/\D/.test(name)) parts.month = `${months.findIndex((month) => month.startsWith(name)) + 1}`;
    if (parts.half) parts.hour = `${(Number(parts.hour) % 12) + (/p/i.test(parts.half) ? 12 : 0)}`;
    return readIsoDate(toIso(parts));
  }, null);
}

function boolean(...none: []): (text: string) => boolean | null {
  checkNoArguments('csvTypes.boolean', none);
  return pureType(readBoolean, null);
}

/**
 * Types for the columns that spreadsheets save. An empty field is null, and nothing ambiguous is guessed.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { csv, csvTypes } from 'chunkwise/csv';
 *
 * const types = { price: csvTypes.number({ decimal: ',', thousands: '.' }), day: csvTypes.date('DD.MM.YYYY') };
 * const [{ price, day }] = parseAll(csv({ types }), 'price;day\n1.234,50;31.01.2024\n');
 * console.log(price, day); // => 1234.5 2024-01-31T00:00:00.000Z
 * ```
 */
export const csvTypes: CsvTypes = { number, date, boolean };
