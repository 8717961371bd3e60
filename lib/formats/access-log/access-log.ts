import { checkOptions, rule } from '../../base/options.ts';
import type { Parser } from '../../combinators/parser.ts';
import type { Format } from '../../engine/format.ts';
import type { Window } from '../../engine/input/window.ts';
import { Machine } from '../../engine/machine.ts';
import { type Fault, ParseError } from '../../engine/parse-error.ts';
import { LineScanner, lineTraits, NO_VALUE } from '../../engine/scanners/line-scanner.ts';
import { ScannerFormat } from '../../engine/scanners/scanner.ts';
import type { Settings } from '../../engine/settings.ts';
import type { Node } from '../../grammar/node.ts';
import { type AccessLogEntry, entry } from './entry.ts';
import { formatGrammar } from './format-grammar.ts';
import type { AccessLogRecord } from './format-types.ts';
import { otherLayout } from './other-layouts.ts';

/** Options of `accessLog`. */
export interface AccessLogOptions<Layout extends string = string> {
  /** An nginx `log_format` or an Apache `LogFormat` string. Values are named by its variables, without the `$`. */
  readonly format?: Layout;
}

/** So much of a line shows its layout. */
const EXPLAINED_BYTES = 2048;

const aFormat = /* @__PURE__ */ rule(
  'a string of one line',
  (value) => typeof value === 'string' && !/[\r\n]/.test(value),
);

/** The line is found first, so that a missing quote cannot take the next line with it. */
class AccessLogScanner<T> extends LineScanner<T> {
  readonly #machine: Machine;
  readonly #node: Node;
  readonly #isCombined: boolean;

  constructor(input: Window, settings: Settings, line: Parser<T>) {
    super(input, settings);
    this.#node = line.node;
    this.#isCombined = line === entry;
    this.#machine = new Machine(input, settings);
    this.#machine.prepare(line.node);
  }

  protected convert(start: number, end: number): T | typeof NO_VALUE {
    if (this.isBlank(start, end)) return NO_VALUE;
    try {
      return this.#machine.readUpTo(this.#node, end) as T;
    } catch (error) {
      if (!(error instanceof ParseError) || !error.code.startsWith('UNEXPECTED')) throw error;
      throw this.#explain(error, start, end);
    }
  }

  #explain(error: ParseError, start: number, end: number): ParseError {
    const { input } = this;
    const line = input.latin1(start, Math.min(end, start + EXPLAINED_BYTES));
    const layout = this.#isCombined ? otherLayout(line) : undefined;
    if (layout !== undefined) return input.error(start, layout);
    const { fault, place } = error.parts;
    const reason =
      end < input.bytes.length ? fault.reason.replace('the input ended', 'the line ended') : fault.reason;
    const remedy = this.#isCombined
      ? 'If it is not in the common or combined log format, pass the option format'
      : undefined;
    return new ParseError({ ...fault, reason, remedy } satisfies Fault, place);
  }
}

/**
 * The entries of a web server's access log: in the common or combined format, as Apache and nginx write them by
 * default, or in the layout that `format` gives. Blank lines are skipped.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { accessLog } from 'chunkwise/access-log';
 *
 * const timed = accessLog({ format: '$remote_addr "$request" $status $request_time' });
 * const [{ status, request_time }] = parseAll(timed, '192.0.2.7 "GET / HTTP/1.1" 200 0.004\n');
 * console.log(status, request_time); // => 200 0.004
 * ```
 */
export function accessLog<const Layout extends string>(
  options: Required<AccessLogOptions<Layout>>,
): Format<AccessLogRecord<Layout>>;
export function accessLog(options: AccessLogOptions): Format<AccessLogEntry | AccessLogRecord>;
export function accessLog(): Format<AccessLogEntry>;
export function accessLog(options: AccessLogOptions = {}): Format<unknown> {
  checkOptions('accessLog', options, { format: aFormat });
  const line: Parser<unknown> = options.format === undefined ? entry : formatGrammar(options.format);
  return new ScannerFormat(
    lineTraits('accessLog'),
    (input, settings) => new AccessLogScanner(input, settings, line),
  );
}
