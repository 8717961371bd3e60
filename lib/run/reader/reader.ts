import { someTextOrBytes, toBytes } from '../../base/bytes.ts';
import { ChunkwiseError, invalidArgument } from '../../base/errors.ts';
import { aCount, checkArgument, checkOptions } from '../../base/options.ts';
import { ignore } from '../../base/promises.ts';
import { atEnd } from '../../combinators/control.ts';
import { nodeOf, Parser, type ParserLike } from '../../combinators/parser.ts';
import { type Plan, WAIT } from '../../cursor/cursor.ts';
import { oneShot } from '../../cursor/one-shot.ts';
import { STOPPED, throwIfFailed } from '../../cursor/outcome.ts';
import { withFinalizer, withSignal } from '../../cursor/scope.ts';
import { checkDecoderOptions, type Delivered } from '../../engine/decoder-options.ts';
import type { Format, ValueOf } from '../../engine/format.ts';
import { LineCounter } from '../../engine/input/line-counter.ts';
import { Machine } from '../../engine/machine.ts';
import { formatOf, openInput } from '../../engine/scanners/open.ts';
import { type ParseOptions, parseRules } from '../../engine/settings.ts';
import { MORE } from '../../engine/signals.ts';
import { Flow } from '../../flow/flow.ts';
import { type DecodeOptions, decodeRules } from '../../flow/operators/decode.ts';
import { mentionsLineEnd } from '../../grammar/analysis.ts';
import type { Node } from '../../grammar/node.ts';
import { type ChunkSource, charsetOf, chunkPlanOf } from '../../streams/chunk-source.ts';
import { type LifecycleOptions, lifecycleRules } from '../../streams/open-source.ts';
import { FormatPart } from './format-part.ts';
import { BytesPart, type Part } from './part.ts';
import { Supply } from './supply.ts';
import { TurnCursor, Turns } from './turns.ts';

/** How a reader parses, and what becomes of its source. `onStop` says what `close()` does to that. */
export interface ReaderOptions extends ParseOptions, LifecycleOptions {}

const { onStop: _onStop, ...partRules } = decodeRules;

/** A grammar is compiled only if it is the same object each time, so the literals of this many strings are kept. */
const MOST_LITERALS = 64;

/** Reads a stream one step at a time, for protocols that change as they go. Made by `createReader`. */
export class Reader implements AsyncDisposable {
  readonly #turns = new Turns();
  readonly #supply: Supply;
  readonly #machine: Machine;
  readonly #lines: LineCounter;
  readonly #options: ReaderOptions;
  readonly #charset: string | undefined;
  readonly #canKeep: boolean;
  #literals: Map<string, Node> | undefined = undefined;
  readonly #free = () => {
    this.#turns.holder = undefined;
  };

  /** @internal */
  constructor(source: ChunkSource, options: ReaderOptions) {
    checkOptions('createReader', options, { ...parseRules, ...lifecycleRules });
    const plan = chunkPlanOf(source);
    const isText = options.encoding !== undefined;
    this.#options = options;
    this.#charset = charsetOf(source);
    this.#canKeep = plan.canKeep === true && !isText;
    if (options.onStop === 'keep') this.#checkCanKeep(`createReader: onStop: 'keep'`);
    const [input, settings] = openInput(atEnd, options, this.#charset);
    // The grammars to come are not known, so lines are counted in case one has a line end.
    this.#lines = input.lines ??= new LineCounter(false, false);
    this.#machine = new Machine(input, settings);
    this.#supply = new Supply(plan, input, this.#turns, options, isText);
  }

  /** The next value. After a ParseError nothing is consumed, and the reader can go on. */
  read<const P extends ParserLike>(parser: P): Promise<ValueOf<P>> {
    return this.#parse('read', parser, true) as Promise<ValueOf<P>>;
  }

  /** As `read`, but the bytes stay unread. */
  peek<const P extends ParserLike>(parser: P): Promise<ValueOf<P>> {
    return this.#parse('peek', parser, false) as Promise<ValueOf<P>>;
  }

  /** Whether the input is over. It waits for one more byte, or for the end. */
  atEnd(): Promise<boolean> {
    return this.#parse('atEnd', atEnd, false) as Promise<boolean>;
  }

  /** The next `count` bytes, in pieces as they arrive. Fewer is an error. What is left unread is skipped. */
  take(count: number): Flow<Uint8Array> {
    checkArgument('take', 'the count', count, aCount);
    return new Flow(this.#planOf('take', new BytesPart(this.#supply, count)));
  }

  /** As `take`, for the bytes before `delimiter`, which must come and is left unread. */
  until(delimiter: string | Uint8Array): Flow<Uint8Array> {
    checkArgument('until', 'the delimiter', delimiter, someTextOrBytes);
    return new Flow(this.#planOf('until', new BytesPart(this.#supply, new Uint8Array(toBytes(delimiter)))));
  }

  /** The values of a format from here. However it ends, the reader goes on after the last byte that it consumed. */
  decode<T, Batch extends boolean = false>(
    format: Format<T>,
    options: Omit<DecodeOptions<NoInfer<T>, Batch>, 'onStop'> = {},
  ): Flow<Delivered<T, Batch>> {
    const checked = formatOf('decode', format);
    checkDecoderOptions('decode', checked, options, partRules);
    const inherited = this.#options;
    const settled = {
      ...options,
      maxRecordBytes: options.maxRecordBytes ?? inherited.maxRecordBytes,
      maxDepth: options.maxDepth ?? inherited.maxDepth,
      invalidText: options.invalidText ?? inherited.invalidText,
      copy: options.copy ?? inherited.copy,
      compile: options.compile ?? inherited.compile,
    };
    const part = new FormatPart(this.#supply, checked, settled, this.#charset) as Part<Delivered<T, Batch>>;
    const abortable = withSignal(this.#planOf('decode', part), options.signal);
    return new Flow(options.finally === undefined ? abortable : withFinalizer(abortable, options.finally));
  }

  /** All the remaining bytes. The flow takes the source over: stopping it early closes the reader. */
  rest(): Flow<Uint8Array> {
    return new Flow(this.#planOf('rest', new BytesPart(this.#supply, Infinity), true));
  }

  /** Ends the reader and leaves its Node stream open, with the unread bytes put back. */
  async release(): Promise<void> {
    this.#checkCanKeep('release()');
    this.#turns.checkFree('release');
    const closing = await this.#whenDone(() => {
      if (!this.#isAtNextByte()) return WAIT;
      if (!this.#supply.isStranded) return this.#supply.stop(STOPPED, 'keep');
      throw new ChunkwiseError(
        'CANNOT_RELEASE',
        'release: the stream has ended, so the unread bytes cannot be put back. Read them with rest()',
      );
    });
    throwIfFailed(closing);
  }

  /** Closes the source and awaits `finally`. A read in progress fails at once. It may be called again. */
  async close(): Promise<void> {
    throwIfFailed(await this.#supply.stop(STOPPED));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkCanKeep(what: string): void {
    if (this.#canKeep) return;
    throw invalidArgument(
      `${what} needs a Node Readable, read without "encoding", to put the unread bytes back into. ` +
        'For any other source, go on with rest()',
    );
  }

  #planOf<T>(caller: string, part: Part<T>, isLast = false): Plan<T> {
    this.#turns.checkFree(caller);
    const turn = this.#turns.add(part, isLast);
    return oneShot((wake) => new TurnCursor(this.#supply, this.#turns, turn, caller, wake));
  }

  #parse(caller: string, parser: ParserLike, consumes: boolean): Promise<unknown> {
    try {
      const node = typeof parser === 'string' ? this.#literal(parser) : nodeOf(caller, parser);
      this.#turns.checkFree(caller);
      this.#lines.isShown ||=
        (parser instanceof Parser ? parser.traits.hasLines : undefined) ?? mentionsLineEnd(node);
      return this.#whenDone(() => this.#tryParse(node, consumes));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #literal(text: string): Node {
    this.#literals ??= new Map();
    const node = this.#literals.get(text) ?? nodeOf('read', text);
    if (this.#literals.size < MOST_LITERALS) this.#literals.set(text, node);
    return node;
  }

  #isAtNextByte(): boolean {
    return this.#supply.isReady() && this.#turns.skipTo();
  }

  #tryParse(node: Node, consumes: boolean): unknown {
    if (!this.#isAtNextByte()) return WAIT;
    const supply = this.#supply;
    const { input } = supply;
    do {
      const start = input.position;
      const value = this.#machine.read(node);
      if (typeof value !== 'symbol' || value !== MORE) {
        if (!consumes) input.position = start;
        supply.pace.tick();
        return value;
      }
    } while (supply.advance());
    return WAIT;
  }

  /**
   * Repeats `attempt` at each wake until it has a result. The reader is held until the promise settles, also when
   * the bytes are at hand, so that a missing `await` is an error however the input is cut.
   */
  #whenDone<T>(attempt: () => T | typeof WAIT): Promise<Awaited<T>> {
    let result: Promise<Awaited<T>>;
    this.#turns.holder = ignore;
    try {
      const value = attempt();
      result = Promise.resolve(value === WAIT ? this.#retry(attempt) : value) as Promise<Awaited<T>>;
    } catch (error) {
      result = Promise.reject(error);
    }
    result.then(this.#free, this.#free);
    return result;
  }

  async #retry<T>(attempt: () => T | typeof WAIT): Promise<T> {
    for (;;) {
      // The wake is in place before the attempt, since one may come in the middle of it.
      const woken = new Promise<void>((resolve) => {
        this.#turns.holder = resolve;
      });
      const value = attempt();
      if (value !== WAIT) return value;
      await woken;
    }
  }
}

/**
 * A reader on a stream, a Response, a Request, a Blob, an iterable of chunks, a string or a byte array. It owns
 * the source until it is closed or released, which `await using` sees to.
 */
export function createReader(source: ChunkSource, options: ReaderOptions = {}): Reader {
  return new Reader(source, options);
}
