import { checkNoMore } from '../base/arguments.ts';
import { aBoolean, aFunction, checkArgument, checkOptions } from '../base/options.ts';
import type { Format, Traits } from '../engine/format.ts';
import { ScannerFormat } from '../engine/scanners/scanner.ts';
import { GeneratorScanner } from './generator-scanner.ts';
import type { FormatBody } from './steps.ts';

export class GeneratorFormat<T> extends ScannerFormat<T> {
  constructor(traits: Traits, body: FormatBody<T>) {
    super(traits, (input, settings) => new GeneratorScanner(input, settings, body));
  }

  /** @internal */
  override hasLineEnd(): undefined {
    return undefined;
  }
}

/** How a `format` takes its input. */
export interface FormatOptions {
  /** The input is text, with a byte-order mark and an `encoding`, rather than raw bytes. */
  readonly text?: boolean;
  /**
   * Whether errors have a line and a column. By default they do for text, or once a parser with a line end has
   * been used. `false` spares searching streamed bodies for line ends.
   */
  readonly countLines?: boolean;
}

/**
 * A format with state, written as a generator that reads with `yield* parser` and runs once for each stream.
 * Input is released after each `yield*`, a ParseError is thrown at it, and returning stops the stream early.
 *
 * @example
 * ```ts
 * import { format, p, parseAll } from 'chunkwise';
 *
 * // The first line says how wide each later field is.
 * const fields = format<string>(function* ({ emit }) {
 *   const field = p.text(yield* p.terminated(p.integer, p.newline));
 *   while (!(yield* p.atEnd)) emit(yield* field);
 * });
 * console.log(parseAll(fields, '3\nfigoak')); // => [ 'fig', 'oak' ]
 * ```
 */
export function format<T>(body: FormatBody<T>, options: FormatOptions = {}, ...extra: []): Format<T> {
  checkNoMore('format', extra);
  checkArgument('format', 'the generator', body, aFunction);
  checkOptions('format', options, { text: aBoolean, countLines: aBoolean });
  const input = options.text ? 'text' : 'either';
  return new GeneratorFormat({ name: 'a format() generator', input, hasLines: options.countLines }, body);
}
