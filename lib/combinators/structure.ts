import { checkNoMore } from '../base/arguments.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { aFunction, checkArgument } from '../base/options.ts';
import { setOwn } from '../base/records.ts';
import { synchronous } from '../base/synchronous.ts';
import type { ValueOf } from '../engine/format.ts';
import { noFields } from '../grammar/fields.ts';
import type { Inverse } from '../grammar/inverse.ts';
import { createNode, type Node, pickNode, type Repetition, type Sequence } from '../grammar/node.ts';
import { type Count, type CountRange, countNode, repeatNode, withRange } from './building.ts';
import { warnIfReordered } from './key-order.ts';
import { JOIN_PARSERS, nodeOf, Parser, type ParserLike } from './parser.ts';
import { areSame, recentNode } from './remembering.ts';

type Fields = { readonly [name: string]: ParserLike };
type FieldValues<Part> = Part extends ParserLike
  ? unknown
  : { -readonly [Name in keyof Part]: ValueOf<Part[Name]> };
type Merged<Parts, Sofar = unknown> = Parts extends readonly [infer First, ...infer Others]
  ? Merged<Others, Sofar & FieldValues<First>>
  : { [Name in keyof Sofar]: Sofar[Name] };

/** The parts in order, as a tuple. */
export function seq<const Parts extends readonly ParserLike[]>(
  ...parts: Parts
): Parser<{ -readonly [Index in keyof Parts]: ValueOf<Parts[Index]> }> {
  const nodes = parts.map((part) => nodeOf('seq', part));
  return new Parser(sequenceNode(nodes, TUPLE));
}

/** The parts in order, as an object: those written `{ name: parser }` are kept, and the others dropped. */
export function struct<const Parts extends readonly (ParserLike | Fields)[]>(
  ...parts: Parts
): Parser<Merged<Parts>> {
  // Plain loops, since a `chain` or a generator may build a struct for every value.
  const nodes: Node[] = [];
  const keys: (string | undefined)[] = [];
  for (const part of parts) {
    if (!isFields(part)) {
      keys.push(undefined);
      nodes.push(nodeOf('struct', part));
      continue;
    }
    const first = keys.length;
    for (const key in part) {
      const field = part[key];
      if (!hasOwnProperty.call(part, key)) continue;
      keys.push(key);
      nodes.push(field instanceof Parser ? field.node : nodeOf(`struct, field "${key}"`, field));
    }
    if (keys.length > first + 1) warnIfReordered('struct', keys[first] as string);
  }
  return new Parser(sequenceNode(nodes, shapeOf(keys)));
}

/** V8 drops this check inside `for…in`, but not `Object.hasOwn`. */
// biome-ignore lint/suspicious/noShadowRestrictedNames: it is that very function.
const { hasOwnProperty } = Object.prototype;

const TUPLE: Sequence = { keys: undefined, blank: undefined, pick: undefined };
const MOST_RECENT_SHAPES = 8;
const recentShapes: Sequence[] = [];

function shapeOf(keys: readonly (string | undefined)[]): Sequence {
  const recent = recentShapes.find((shape) => areSame(shape.keys ?? [], keys));
  if (recent !== undefined) return recent;
  const blank: Record<string, undefined> = {};
  for (const key of keys) {
    if (key === undefined) continue;
    if (Object.hasOwn(blank, key)) throw invalidArgument(`struct: two fields are called ${describe(key)}`);
    setOwn(blank, key, undefined);
  }
  const shape = { keys, blank, pick: undefined };
  if (recentShapes.unshift(shape) > MOST_RECENT_SHAPES) recentShapes.pop();
  return shape;
}

function isFields(part: unknown): part is Fields {
  if (typeof part !== 'object' || part === null || part instanceof Parser) return false;
  const prototype = Object.getPrototypeOf(part);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

function sequenceNode(parts: Node[], shape: Sequence): Node {
  if (parts.length > 0) return recentNode('seq', shape, parts);
  return createNode('map', shape.keys ? noFields : () => [], [createNode('succeed', undefined)]);
}

/** The first of the options that matches. Each is tried from the same place. */
export function alt<const Options extends readonly ParserLike[]>(
  ...options: Options
): Parser<ValueOf<Options[number]>> {
  if (options.length === 0) throw invalidArgument('alt: expected at least one parser');
  const nodes = options.map((option) => nodeOf('alt', option));
  return new Parser(createNode('alt', undefined, nodes));
}

/** The value of `parser`, or where it does not match, `fallback`. */
export function optional<const P extends ParserLike, const Fallback = undefined>(
  parser: P,
  fallback?: Fallback,
  ...extra: []
): Parser<ValueOf<P> | NoInfer<Fallback>> {
  checkNoMore('optional', extra, JOIN_PARSERS);
  return new Parser(
    createNode('alt', undefined, [nodeOf('optional', parser), createNode('succeed', fallback)]),
  );
}

/** As many of `item` as match, up to `max`. */
export function many<const P extends ParserLike>(
  item: P,
  range?: CountRange,
  ...extra: []
): Parser<ValueOf<P>[]> {
  checkNoMore('many', extra, JOIN_PARSERS);
  return new Parser(withRange('many', range, (counts) => repeatNode(nodeOf('many', item), counts)));
}

/** Items until `terminator` matches. The terminator is consumed and dropped. */
export function manyUntil<const P extends ParserLike>(
  item: P,
  terminator: ParserLike,
  ...extra: []
): Parser<ValueOf<P>[]> {
  checkNoMore('manyUntil', extra, JOIN_PARSERS);
  return new Parser(repeatNode(nodeOf('manyUntil', item), { terminator: nodeOf('manyUntil', terminator) }));
}

/** Items with `separator` between them. A separator that no item follows is left unread. */
export function sepBy<const P extends ParserLike>(
  item: P,
  separator: ParserLike,
  range?: CountRange,
  ...extra: []
): Parser<ValueOf<P>[]> {
  checkNoMore('sepBy', extra, JOIN_PARSERS);
  return new Parser(
    withRange('sepBy', range, ({ min, max }) =>
      repeatNode(nodeOf('sepBy', item), { min, max, separator: nodeOf('sepBy', separator) }),
    ),
  );
}

/** Exactly `count` items. */
export function counted<const P extends ParserLike>(
  count: Count,
  item: P,
  ...extra: []
): Parser<ValueOf<P>[]> {
  checkNoMore('counted', extra, JOIN_PARSERS);
  return new Parser(repeatNode(nodeOf('counted', item), { count: countNode('counted', count) }));
}

/** The value of `inner`, between `open` and `close`. */
export function between<const P extends ParserLike>(
  open: ParserLike,
  inner: P,
  close: ParserLike,
  ...extra: []
): Parser<ValueOf<P>> {
  checkNoMore('between', extra, JOIN_PARSERS);
  const nodes = [open, inner, close].map((part) => nodeOf('between', part));
  return new Parser(pickNode(1, nodes));
}

/** The value of `item`, after `start`. */
export function preceded<const P extends ParserLike>(
  start: ParserLike,
  item: P,
  ...extra: []
): Parser<ValueOf<P>> {
  checkNoMore('preceded', extra, JOIN_PARSERS);
  return new Parser(pickNode(1, [nodeOf('preceded', start), nodeOf('preceded', item)]));
}

/** The value of `item`, before `end`. */
export function terminated<const P extends ParserLike>(
  item: P,
  end: ParserLike,
  ...extra: []
): Parser<ValueOf<P>> {
  checkNoMore('terminated', extra, JOIN_PARSERS);
  return new Parser(pickNode(0, [nodeOf('terminated', item), nodeOf('terminated', end)]));
}

const isTruthy = (value: unknown) =>
  value === true || (value !== false && Boolean(synchronous('The test of when()', value)));
const BY_TRUTH = {
  cases: new Map([
    [true, 1],
    [false, 2],
  ]),
  otherwise: undefined,
};

/**
 * The value of `parser` if that of `test` is truthy, and otherwise `undefined`. The test is most often made by the
 * `earlier` of `extend`, but it may also read a flag from the input.
 */
export function when<const P extends ParserLike>(
  test: Parser<unknown>,
  parser: P,
  ...extra: []
): Parser<ValueOf<P> | undefined> {
  checkNoMore('when', extra, 'To choose between two parsers, use p.dispatch()');
  if (!(test instanceof Parser)) {
    throw invalidArgument(
      `when: the test must be a parser, but is ${describe(test)}. Inside extend(), write earlier((head) => …)`,
    );
  }
  const inverse: Inverse = { kind: 'coerced', inner: test.node, otherType: Number };
  const truth = createNode('map', isTruthy, [test.node], inverse);
  return new Parser(
    createNode('dispatch', BY_TRUTH, [truth, nodeOf('when', parser), createNode('succeed', undefined)]),
  );
}

/** Like `many`, but reduces the items as they come. If `step` changes its state, give `initial` as a function. */
export function foldMany<const P extends ParserLike, State>(
  item: P,
  initial: State | (() => State),
  step: (state: State, item: ValueOf<P>) => State,
  range?: CountRange,
  ...extra: []
): Parser<State> {
  checkNoMore('foldMany', extra, JOIN_PARSERS);
  checkArgument('foldMany', 'the step', step, aFunction);
  const fold = {
    initial: typeof initial === 'function' ? initial : () => initial,
    step,
  } as Repetition['fold'];
  return new Parser(
    withRange('foldMany', range, ({ min, max }) => repeatNode(nodeOf('foldMany', item), { min, max, fold })),
  );
}

/** Reads `tag`, then the parser that `table` has for its value, or else `otherwise`. */
export function dispatch<
  const Table extends { readonly [tag: string | number]: ParserLike },
  const Otherwise extends ParserLike = never,
>(
  tag: Parser<string | number | bigint | boolean>,
  table: Table,
  otherwise?: Otherwise,
  ...extra: []
): Parser<ValueOf<Table[keyof Table] | NoInfer<Otherwise>>> {
  checkNoMore('dispatch', extra, 'Put all the cases in one table');
  if (!isFields(table))
    throw invalidArgument(`dispatch: the table must be a plain object, but is ${describe(table)}`);
  const children = [nodeOf('dispatch', tag)];
  const cases = new Map<unknown, number>();
  for (const [key, parser] of Object.entries(table)) {
    for (const value of valuesWritten(key)) cases.set(value, children.length);
    children.push(nodeOf(`dispatch, case "${key}"`, parser));
  }
  const detail = { cases, otherwise: otherwise === undefined ? undefined : children.length };
  if (otherwise !== undefined) children.push(nodeOf('dispatch', otherwise));
  return new Parser(createNode('dispatch', detail, children));
}

/** The keys of an object are strings, whatever tags they were written for. */
function valuesWritten(key: string): unknown[] {
  if (key === 'true' || key === 'false') return [key, key === 'true'];
  const values: unknown[] = String(Number(key)) === key ? [key, Number(key)] : [key];
  return /^(0|-?[1-9]\d*)$/.test(key) ? [...values, BigInt(key)] : values;
}

/** A parser that is defined later, for recursion. `define` is called once. */
export function lazy<T>(define: () => Parser<T>, ...extra: []): Parser<T> {
  checkNoMore('lazy', extra);
  checkArgument('lazy', 'the callback', define, aFunction);
  let node: Node | undefined;
  return new Parser(
    createNode('lazy', () => {
      node ??= nodeOf('lazy', synchronous('The callback of lazy()', define()));
      return node;
    }),
  );
}
