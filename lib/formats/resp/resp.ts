import { checkNoMore } from '../../base/arguments.ts';
import { aCount, checkOptions, oneOf, type Rules } from '../../base/options.ts';
import type { Format } from '../../engine/format.ts';
import { ScannerFormat } from '../../engine/scanners/scanner.ts';
import { type Choices, RespScanner } from './scanner.ts';
import type { RespValue } from './values.ts';

/** The options of `resp`. */
export interface RespOptions {
  /** What bulk and verbatim strings become: UTF-8 text, the default, or bytes. */
  readonly bulk?: 'text' | 'bytes';
  /** `'keep'` delivers a value that has attributes as a RespAttributed. By default it comes without them. */
  readonly attributes?: 'ignore' | 'keep';
  /** The most digits in a big number, inclusive, since converting one takes more than linear time. 4,096 by default. */
  readonly maxDigits?: number;
}

const rules: Rules<RespOptions> = {
  bulk: oneOf('text', 'bytes'),
  attributes: oneOf('ignore', 'keep'),
  maxDigits: aCount,
};

/**
 * The values of the Redis protocol. It reads RESP2 and RESP3 alike, so a connection can switch at any time.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { resp } from 'chunkwise/resp';
 *
 * console.log(parseAll(resp(), '+OK\r\n*2\r\n:1\r\n$3\r\nfig\r\n')); // => [ 'OK', [ 1, 'fig' ] ]
 * ```
 */
export function resp(options?: RespOptions & { readonly bulk?: 'text' }): Format<RespValue>;
export function resp(options: RespOptions): Format<RespValue<Uint8Array>>;
export function resp(options: RespOptions = {}, ...extra: []): Format<RespValue<Uint8Array>> {
  checkNoMore('resp', extra);
  checkOptions('resp', options, rules);
  const choices: Choices = {
    givesBytes: options.bulk === 'bytes',
    keepsAttributes: options.attributes === 'keep',
    maxDigits: options.maxDigits ?? 4096,
  };
  return new ScannerFormat(
    {
      name: 'resp()',
      input: 'bytes',
      makesCollections: true,
      records: { whyNoCheckpoints: 'a connection cannot be read again' },
    },
    (input, settings) => new RespScanner(input, settings, choices),
  );
}
