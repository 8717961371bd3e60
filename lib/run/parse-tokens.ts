import { checkNoMore } from '../base/arguments.ts';
import { invalidArgument } from '../base/errors.ts';
import { aCount, aFunction, checkOptions, type Rules } from '../base/options.ts';
import { isThenable } from '../base/promises.ts';
import { nodeOf, Parser, RecoveringFormat } from '../combinators/parser.ts';
import { DONE, type Plan, type Polled, Task, WAIT, type Wake } from '../cursor/cursor.ts';
import { Pace } from '../cursor/pace.ts';
import { Format, type ValueOf } from '../engine/format.ts';
import { Interpreter } from '../engine/interpreter/interpreter.ts';
import { NO_PROGRESS } from '../engine/interpreter/repetition.ts';
import type { Limit, Located, ValueLimits } from '../engine/interpreter/scan.ts';
import { escapeControls, ParseError } from '../engine/parse-error.ts';
import { RescanLimit } from '../engine/rescan-limit.ts';
import { settingsOf } from '../engine/settings.ts';
import { checkTokenGrammar, describeToken, TokenTape } from '../engine/token-tape.ts';
import type { Pipe } from '../flow/flow.ts';
import { Operator } from '../flow/operators/operator.ts';
import { pipeOf } from '../flow/operators/pipe-of.ts';
import { looksAhead } from '../grammar/analysis.ts';
import type { Node } from '../grammar/node.ts';

/** Options of `parseTokens`. */
export interface TokenOptions {
  /** The most tokens held for one value, inclusive. 1,000,000 by default. */
  readonly maxRecordTokens?: number;
  /** The deepest nesting, inclusive. 1,000 by default. */
  readonly maxDepth?: number;
  /** The most items in the arrays of one value, inclusive. No limit by default. */
  readonly maxItems?: number;
  /** How often, on average, the grammar may go back and read a token again. 256 by default. */
  readonly maxRescans?: number;
  /** Reports a bad record, which is then skipped. It needs a parser with `.recover(sync)`. */
  readonly onBadRecord?: (error: ParseError) => void;
}

const tokenRules: Rules<TokenOptions> = {
  maxRecordTokens: aCount,
  maxDepth: aCount,
  maxItems: aCount,
  maxRescans: aCount,
  onBadRecord: aFunction,
};

interface Grammar {
  readonly node: Node;
  readonly sync: Node | undefined;
  readonly limit: Limit;
  readonly limits: ValueLimits;
  readonly onBadRecord: TokenOptions['onBadRecord'];
  /** Whether its `lazy` parts have been checked. They may not be defined until the first run. */
  isChecked: boolean;
}

function checkGrammar({ node, sync }: Grammar, unfoldsLazy: boolean): void {
  checkTokenGrammar(node, unfoldsLazy);
  if (sync !== undefined) checkTokenGrammar(sync, unfoldsLazy);
}

/** Asks for a token only when the interpreter cannot go on without it, which makes values prompt. */
class TokenCursor<T> extends Operator<unknown, T> {
  readonly #grammar: Grammar;
  readonly #tape = new TokenTape();
  readonly #interpreter = new Interpreter(this.#tape);
  /** Tokens that were held for a look ahead are parsed again without a poll of the source. */
  readonly #pace = new Pace(this.wake);
  readonly #rescanLimit: RescanLimit;
  #hasEnded = false;
  #isInValue = false;
  #isSkipping = false;
  /** While skipping: where the bad record began. */
  #badOffset = 0;
  /** An async `onBadRecord` that is at work. */
  #report: Task<unknown> | undefined;

  constructor(input: Plan<unknown>, grammar: Grammar, wake: Wake) {
    super(input, wake);
    this.#grammar = grammar;
    this.#rescanLimit = new RescanLimit(grammar.limits.maxRescans);
  }

  protected step(): Polled<T> {
    const tape = this.#tape;
    const interpreter = this.#interpreter;
    const { scan } = interpreter;
    const grammar = this.#grammar;
    if (!grammar.isChecked) checkGrammar(grammar, true);
    grammar.isChecked = true;
    while (!this.#pace.isPaused && !this.isFinished) {
      if (this.#report?.poll() === WAIT) break;
      this.#report = undefined;
      if ((this.#isInValue || tape.available === 0) && !this.#read()) break;
      if (tape.available === 0) return DONE;
      if (!this.#isInValue) {
        this.#pace.tick();
        const node = this.#isSkipping ? (grammar.sync as Node) : grammar.node;
        interpreter.begin(node, grammar.limit, grammar.limits);
      }
      const step = interpreter.resume(tape.available, this.#hasEnded);
      this.#isInValue = step === 'more';
      if (step === 'more') continue;
      this.#countRescans(step === 'matched' ? scan.position : 0);
      if (step === 'failed' || (scan.position === 0 && !this.#isAtMarker())) {
        this.#reject(step === 'failed' ? interpreter.explain() : { position: 0, fault: NO_PROGRESS });
        continue;
      }
      const { value } = scan;
      tape.consume(scan.position);
      interpreter.release();
      if (!this.#isSkipping) return value as T;
      this.#isSkipping = false;
    }
    return WAIT;
  }

  /** False if it must wait for the next token or the end. */
  #read(): boolean {
    if (this.#hasEnded) return true;
    const token = this.input.poll();
    if (token === WAIT) return false;
    if (token === DONE) this.#hasEnded = true;
    else this.#tape.push(token);
    return true;
  }

  /** What an attempt has looked at and not consumed will be read again by the next. */
  #countRescans(consumed: number): void {
    const { reach, offset } = this.#tape;
    const count = Math.max(reach - consumed, this.#interpreter.scan.rescanned);
    if (count <= 0) return;
    this.#rescanLimit.check(
      { base: offset, error: (position, fault) => this.#error({ position, fault }) },
      0,
    );
    this.#rescanLimit.spend(count);
  }

  /** An empty match of `sync` counts where it has seen a marker, but not the bad record's own. */
  #isAtMarker(): boolean {
    return this.#isSkipping && this.#tape.offset > this.#badOffset && looksAhead(this.#grammar.sync as Node);
  }

  #error({ position, fault }: Located): ParseError {
    const tape = this.#tape;
    const excerpt =
      position < tape.available
        ? escapeControls(`The token is ${describeToken(tape.at(position))}`)
        : undefined;
    return new ParseError(fault, { offset: tape.offset + position, unit: 'token', excerpt });
  }

  /** As on bytes, the search for `sync` begins at the start of the bad record, not at the fault. */
  #reject(located: Located): void {
    const tape = this.#tape;
    if (this.#isSkipping && this.#interpreter.scan.fault === undefined) {
      tape.consume(1);
      return;
    }
    const error = this.#error(located);
    const { onBadRecord } = this.#grammar;
    if (onBadRecord === undefined || this.#isSkipping) throw error;
    this.#isSkipping = true;
    this.#badOffset = tape.offset;
    const reporting: unknown = onBadRecord(error);
    if (isThenable(reporting)) this.#report = new Task(reporting, this.wake);
  }
}

/**
 * Repeats a grammar over a flow of any values, such as a lexer's output. `p.token(test)` matches one value, and a
 * string matches a value equal to it. The `offset` of a ParseError is the index of the token at fault.
 *
 * @example
 * ```ts
 * import { flow, p, parseTokens } from 'chunkwise';
 *
 * const move = p.struct({ to: p.alt('left', 'right'), steps: p.token(Number.isInteger, 'an integer') });
 * const moves = flow(['left', 2, 'right', 1]).pipe(parseTokens(move));
 * console.log(await moves.toArray()); // => [ { to: 'left', steps: 2 }, { to: 'right', steps: 1 } ]
 * ```
 */
export function parseTokens<const P extends Format<unknown> | string>(
  parser: P,
  options: TokenOptions = {},
  ...extra: []
): Pipe<unknown, ValueOf<P>> {
  checkNoMore('parseTokens', extra);
  const recovers = parser instanceof RecoveringFormat;
  if (parser instanceof Format && !recovers && !(parser instanceof Parser)) {
    throw invalidArgument(`parseTokens: expected a parser, but got ${parser.traits.name}, which reads bytes`);
  }
  checkOptions('parseTokens', options, tokenRules);
  if (options.onBadRecord !== undefined && !recovers) {
    throw invalidArgument('parseTokens: option "onBadRecord" needs a parser with .recover(sync)');
  }
  const grammar: Grammar = {
    node: recovers ? parser.node : nodeOf('parseTokens', parser as Parser<unknown> | string),
    sync: recovers ? parser.sync : undefined,
    limit: { start: 0, maxBytes: options.maxRecordTokens ?? 1_000_000, name: 'maxRecordTokens' },
    limits: settingsOf(options),
    onBadRecord: options.onBadRecord,
    isChecked: false,
  };
  checkGrammar(grammar, false);
  return pipeOf((input, wake) => new TokenCursor(input, grammar, wake));
}
