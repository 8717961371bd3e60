import { checkNoMore } from '../base/arguments.ts';
import { isBytes } from '../base/bytes.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { aCount, aFunction, aString, checkArgument } from '../base/options.ts';
import { synchronous } from '../base/synchronous.ts';
import { Format, type Records, type Traits, type ValueOf } from '../engine/format.ts';
import type { Window } from '../engine/input/window.ts';
import { ParserScanner } from '../engine/scanners/parser-scanner.ts';
import type { Scanner } from '../engine/scanners/scanner.ts';
import type { Settings } from '../engine/settings.ts';
import { mentionsLineEnd } from '../grammar/analysis.ts';
import { withInverse } from '../grammar/inverse.ts';
import { withLengthsFromInput } from '../grammar/lengths.ts';
import {
  createNode,
  type Filter,
  type HeadScope,
  literalNode,
  type Node,
  pickNode,
} from '../grammar/node.ts';
import { mapInverse, tryMapNode } from './callbacks.ts';
import { FieldParser } from './field-parser.ts';
import {
  checkFields,
  type Extended,
  type ExtendOptions,
  fieldName,
  scopeOf,
  type Without,
} from './fields.ts';
import { remembering } from './remembering.ts';

/** A parser, or a string or bytes that stand for `p.literal()` of them. */
export type ParserLike = Parser<unknown> | string | Uint8Array;

/** Given to the callback of `extend`. It makes a parser that reads nothing, and gives `pick` of the fields so far. */
export type Earlier<Head> = <Picked>(pick: (head: Head) => Picked) => Parser<Picked>;

/** All that the callback of `extend` is given. */
export interface EarlierFields<Head> extends Earlier<Head> {
  /** A parser that reads nothing, and gives this one of the fields so far. */
  field<Name extends keyof Head & (string | number)>(name: Name): Parser<Head[Name]>;
}

export const JOIN_PARSERS = 'Join parsers with p.seq() or p.alt()';

export const PARSER_RECORDS: Records = { layout: { format: 'parser' } };
const PARSER_TRAITS: Traits = {
  name: 'a parser without .recover()',
  input: 'either',
  records: PARSER_RECORDS,
};

/**
 * An immutable grammar for one value. As a Format, it repeats until the input ends.
 * Its callbacks must be pure: they may run more than once for a value.
 */
export class Parser<T> extends Format<T> {
  /** @internal */
  readonly node: Node;
  #whole: Parser<T> | undefined;

  /** @internal */
  constructor(node: Node, traits: Traits = PARSER_TRAITS) {
    super(traits);
    this.node = node;
  }

  /** Transforms the value with `to`. An encoder needs `from`, which turns the result back. */
  map<U>(to: (value: T) => U, from?: (value: U) => T, ...extra: []): Parser<U> {
    checkNoMore('map', extra, 'Call it again for another step');
    const inverse = mapInverse('map', this.node, to, from);
    return new Parser(createNode('map', to as (value: unknown) => U, [this.node], inverse));
  }

  /**
   * As `map`, for a `to` that may throw, such as `JSON.parse`. The parser then fails at the start of the value, and
   * the ParseError has what was thrown as its `cause`.
   */
  tryMap<U>(to: (value: T) => U, from?: (value: U) => T, ...extra: []): Parser<U> {
    checkNoMore('tryMap', extra, 'Call it again for another step');
    const inverse = mapInverse('tryMap', this.node, to, from);
    return new Parser(tryMapNode(this.node, to as (value: unknown) => U, inverse));
  }

  /**
   * Goes on with more fields, which may depend on those so far. `define` is called once, and the result has the
   * fields of both parts, except for those that are `derived`.
   *
   * @example
   * ```ts
   * import { p, parse } from 'chunkwise';
   *
   * const record = p.struct({ length: p.u8, id: p.u8 }).extend(
   *   (earlier) => p.struct({ name: p.text(earlier.field('length')) }),
   *   { derived: ['length'] },
   * );
   * console.log(parse(record, '\x03\x07abc')); // => { id: 7, name: 'abc' }
   * ```
   */
  extend<
    Head extends object,
    Tail extends object | undefined,
    const Derived extends keyof Head & (string | number) = never,
  >(
    this: Parser<Head>,
    define: (earlier: EarlierFields<Head>) => Parser<Tail>,
    options: ExtendOptions<Derived> | undefined,
  ): Parser<Extended<Without<Head, Derived>, Tail>>;
  extend<Head extends object, Tail extends object | undefined>(
    this: Parser<Head>,
    define: (earlier: EarlierFields<Head>) => Parser<Tail>,
  ): Parser<Extended<Head, Tail>>;
  extend(
    define: (earlier: EarlierFields<Record<string, unknown>>) => Parser<unknown>,
    options?: ExtendOptions<string | number>,
    ...extra: []
  ): Parser<unknown> {
    // `callbacks.map(head.extend, head)` adds an index and the array.
    if (typeof options === 'number' && Array.isArray(extra.at(0)))
      return new Parser<object>(this.node).extend(define as never);
    checkNoMore('extend', extra, 'Call it again for more fields');
    checkArgument('extend', 'the callback', define, aFunction);
    const scope = scopeOf(this.node, options);
    const tail = nodeOf(
      'extend',
      synchronous('The callback of extend()', define(earlierOf(this.node, scope))),
    );
    checkFields('the parser that it extends', this.node);
    checkFields('the parser that its callback returns', tail);
    return new Parser(createNode('extend', scope, [this.node, tail]));
  }

  /** Goes on with the parser that `next` chooses. Where it fits, `extend` is faster and can be written. */
  chain<Next extends ParserLike>(next: (value: T) => Next, ...extra: []): Parser<ValueOf<Next>> {
    checkNoMore('chain', extra, 'Call it again for another step');
    checkArgument('chain', 'the callback', next, aFunction);
    const choose = (value: unknown) => {
      const chosen = withLengthsFromInput(next, value as T);
      return chosen instanceof Parser
        ? chosen.node
        : nodeOf('chain', synchronous('The callback of chain()', chosen));
    };
    return new Parser(createNode('chain', choose, [this.node]));
  }

  /** Fails with `message`, at the start of the value, unless the value passes `test`. */
  filter<U extends T>(test: (value: T) => value is U, message?: string | ((value: T) => string)): Parser<U>;
  filter(test: (value: T) => unknown, message?: string | ((value: T) => string)): Parser<T>;
  filter(
    test: (value: T) => unknown,
    message: string | ((value: T) => string) = 'The value is not allowed',
    ...extra: []
  ): Parser<T> {
    checkNoMore('filter', extra, 'Call it again for another test');
    checkArgument('filter', 'the test', test, aFunction);
    if (typeof message !== 'function') checkArgument('filter', 'the message', message, aString);
    const filter: Filter = {
      test: test as Filter['test'],
      message: (value) =>
        typeof message === 'string' ? message : synchronous('The message of filter()', message(value as T)),
    };
    return new Parser(createNode('filter', filter, [this.node]));
  }

  /** Gives `value` in place of its own. */
  as<const U>(value: U, ...extra: []): Parser<U> {
    checkNoMore('as', extra);
    return new Parser(pickNode(1, [this.node, createNode('succeed', value)]));
  }

  /**
   * What an encoder writes where the value of this parser is dropped, as in `p.newline.writing('\r\n')`. A parser
   * that has no value, such as `p.spaces` or `p.skip(2)`, takes the text or the bytes themselves.
   */
  writing<Value>(
    this: Parser<Value>,
    value: [Value] extends [undefined] ? string | Uint8Array : NoInfer<Value>,
    ...extra: []
  ): Parser<Value> {
    checkNoMore('writing', extra);
    const own = isBytes(value) ? new Uint8Array(value) : value;
    return new Parser(withInverse(this.node, { kind: 'writing', inner: this.node, value: own }));
  }

  /** Names it in errors: in their `context`, and as what is `expected` if it fails at its very start. */
  label(name: string, ...extra: []): Parser<T> {
    checkNoMore('label', extra);
    checkArgument('label', 'the name', name, aString);
    return new Parser(createNode('label', { name, atomic: false }, [this.node]));
  }

  /** Raises `LIMIT_EXCEEDED`, naming the limit `name`, as soon as it would take more than `maxBytes`. */
  limit(maxBytes: number, name = '.limit()', ...extra: []): Parser<T> {
    checkNoMore('limit', extra);
    checkArgument('limit', 'maxBytes', maxBytes, aCount);
    checkArgument('limit', 'the name', name, aString);
    return new Parser(createNode('bounded', { maxBytes, name }, [this.node]));
  }

  /**
   * A Format that, given `onBadRecord`, skips from the start of a bad record up to and including `sync`. With
   * `p.lookahead(marker)` it goes on at the next marker, which stays unread.
   */
  recover(sync: ParserLike, ...extra: []): Format<T> {
    checkNoMore('recover', extra, JOIN_PARSERS);
    return new RecoveringFormat(this.node, nodeOf('recover', sync));
  }

  /** @internal This, and then the end. It is kept, so that it is compiled once. */
  get whole(): Parser<T> {
    this.#whole ??= new Parser(pickNode(0, [this.node, createNode('end', undefined)]), this.traits);
    return this.#whole;
  }

  /** @internal */
  open(input: Window, settings: Settings): Scanner<T> {
    return new ParserScanner(input, settings, this.node);
  }

  /** @internal */
  openField(input: Window, settings: Settings): FieldParser<T> {
    return new FieldParser(this.whole, input, settings);
  }

  /** @internal */
  override hasLineEnd(): boolean {
    return mentionsLineEnd(this.node);
  }

  /** Lets the generator of a `format` read a value with `yield*`. */
  override [Symbol.iterator](): Iterator<Parser<unknown>, T, unknown> {
    return new Request<Parser<unknown>, T>(this);
  }
}

function earlierOf<Head>(head: Node, scope: HeadScope): EarlierFields<Head> {
  const picking = <Picked>(pick: (head: Head) => Picked, field?: string) =>
    new Parser<Picked>(createNode('earlier', { scope, pick: pick as (head: unknown) => unknown, field }));
  const earlier: EarlierFields<Head> = (pick, ...extra: []) => {
    checkNoMore('earlier', extra);
    checkArgument('earlier', 'the callback', pick, aFunction);
    return picking(pick);
  };
  earlier.field = (name, ...extra: []) => {
    checkNoMore('earlier.field', extra);
    return picking((fields) => fields[name], fieldName('earlier.field', head, name));
  };
  return earlier;
}

export class RecoveringFormat<T> extends Format<T> {
  readonly node: Node;
  readonly sync: Node;

  constructor(node: Node, sync: Node) {
    super({ name: 'a parser', input: 'either', recovers: true, records: PARSER_RECORDS });
    this.node = node;
    this.sync = sync;
  }

  /** @internal */
  open(input: Window, settings: Settings): Scanner<T> {
    return new ParserScanner(input, settings, this.node, this.sync);
  }

  /** @internal */
  override hasLineEnd(): boolean {
    return mentionsLineEnd(this.node);
  }
}

/** Yields `request` and returns the answer. Written out, since a generator would take three times as long. */
export class Request<Wanted, Answer> implements Iterator<Wanted, Answer, unknown> {
  #request: Wanted | undefined;

  constructor(request: Wanted) {
    this.#request = request;
  }

  next(answer?: unknown): IteratorResult<Wanted, Answer> {
    const request = this.#request;
    this.#request = undefined;
    return request === undefined ? { done: true, value: answer as Answer } : { done: false, value: request };
  }

  throw(error: unknown): never {
    throw error;
  }

  [Symbol.iterator](): this {
    return this;
  }
}

const textNode = /* @__PURE__ */ remembering(literalNode);

export function nodeOf(caller: string, parser: ParserLike): Node {
  if (parser instanceof Parser) return parser.node;
  if (typeof parser === 'string') return textNode(parser);
  if (isBytes(parser)) return literalNode(parser);
  throw invalidArgument(
    `${caller}: expected a parser or a string, but got ${describe(parser)}.${remedyFor(parser)}`,
  );
}

function remedyFor(value: unknown): string {
  if (typeof value === 'function') return ' Call it, or wrap it in p.lazy().';
  if (value instanceof RegExp) return ' Use p.char() or p.textWhile() for a class of characters.';
  if (typeof value === 'number') return ' Use p.bytes(count), or p.literal(Uint8Array.of(byte)).';
  if (Array.isArray(value)) return ' Give each parser as an argument of its own, or join them with p.seq().';
  if (value instanceof Format) return ' A Format reads a whole stream, so it cannot be part of a grammar.';
  return value === undefined ? ' For a parser that is defined later, use p.lazy().' : '';
}
