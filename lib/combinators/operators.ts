import { checkNoMore } from '../base/arguments.ts';
import { describe, invalidArgument } from '../base/errors.ts';
import { aFunction, anything, checkOptions } from '../base/options.ts';
import type { ValueOf } from '../engine/format.ts';
import { type Inverse, withInverse } from '../grammar/inverse.ts';
import { createNode, type Node } from '../grammar/node.ts';
import { nodeOf, Parser, type ParserLike } from './parser.ts';
import { many, seq } from './structure.ts';

/** The tree that `p.operators` gives: an operand, or an operator with one or two subtrees. */
export type Expression<Operand, Binary = string, Unary = string> =
  | Operand
  | ([Binary] extends [never]
      ? never
      : {
          operator: Binary;
          left: Expression<Operand, Binary, Unary>;
          right: Expression<Operand, Binary, Unary>;
        })
  | ([Unary] extends [never] ? never : { operator: Unary; operand: Expression<Operand, Binary, Unary> });

type Binary<Operator> = { readonly left: Operator } | { readonly right: Operator };
type Unary<Operator> = { readonly prefix: Operator } | { readonly postfix: Operator };
type OperatorOf<Level, Position extends string> = Position extends unknown
  ? Level extends { readonly [Name in Position]: infer Operator }
    ? ValueOf<Operator>
    : never
  : never;

/** The operators of one precedence. `left` and `right` stand between two operands, and associate that way. */
export type OperatorLevel = (Binary<ParserLike> | Unary<ParserLike>) & { readonly combine?: undefined };

type Combine<T> = (operator: unknown, first: T, second: T) => T;

/** A level that computes its result, where an OperatorLevel builds a tree. */
export type CombiningLevel<T, Operator = string> = (
  | Binary<Parser<Operator> | (Operator & string)>
  | Unary<Parser<Operator> | (Operator & string)>
) & {
  /** A prefix or postfix operator has only the `first` operand. */
  readonly combine: (operator: Operator, first: T, second: T) => T;
};

const POSITIONS = ['left', 'right', 'prefix', 'postfix'] as const;
type Position = (typeof POSITIONS)[number];
const RULES = { left: anything, right: anything, prefix: anything, postfix: anything, combine: aFunction };

/**
 * Expressions with precedence. The first level binds tightest. The value is a tree of `{ operator, left, right }`
 * and `{ operator, operand }`, which an encoder can write, unless the levels `combine` their operands themselves.
 *
 * @example
 * ```ts
 * import { p, parse } from 'chunkwise';
 *
 * const sum = p.operators(p.integer, [
 *   { left: '*', combine: (_, a, b) => a * b },
 *   { left: p.alt('+', '-'), combine: (operator, a, b) => (operator === '+' ? a + b : a - b) },
 * ]);
 * console.log(parse(sum, '10-2*3')); // => 4
 * ```
 */
export function operators<T, Operator = string>(
  operand: Parser<T>,
  levels: readonly CombiningLevel<NoInfer<T>, NoInfer<Operator>>[],
): Parser<T>;
export function operators<const P extends ParserLike, const Levels extends readonly OperatorLevel[]>(
  operand: P,
  levels: Levels,
): Parser<
  Expression<
    ValueOf<P>,
    OperatorOf<Levels[number], 'left' | 'right'>,
    OperatorOf<Levels[number], 'prefix' | 'postfix'>
  >
>;
export function operators(operand: ParserLike, levels: readonly object[], ...extra: []): Parser<unknown> {
  checkNoMore('operators', extra, 'Put all the levels in one array');
  if (!Array.isArray(levels))
    throw invalidArgument(`operators: the levels must be an array, but are ${describe(levels)}`);
  return levels.reduce(addLevel, new Parser(nodeOf('operators', operand)));
}

function addLevel(
  tighter: Parser<unknown>,
  level: { [Name in Position]?: ParserLike } & { combine?: Combine<unknown> },
  index: number,
): Parser<unknown> {
  const caller = `operators, level ${index}`;
  checkOptions(caller, level, RULES);
  const [position, another] = POSITIONS.filter((name) => level[name] !== undefined);
  if (position === undefined || another !== undefined)
    throw invalidArgument(`${caller}: expected exactly one of ${POSITIONS.join(', ')}`);
  const operator = new Parser(nodeOf(caller, level[position] as ParserLike));
  const isBinary = position === 'left' || position === 'right';
  const toTree: Combine<unknown> = isBinary
    ? (operator, left, right) => ({ operator, left, right })
    : (operator, operand) => ({ operator, operand });
  const { node } = readLevel(position, operator, tighter, level.combine ?? toTree);
  const inverse: Inverse =
    level.combine === undefined
      ? { kind: 'substitute', node: treeGrammar(position, operator.node, tighter.node) }
      : {
          kind: 'none',
          reason: 'p.operators() with combine has no inverse. Leave combine out, to get a tree',
        };
  return new Parser(withInverse(node, inverse));
}

function pair<First, Second>(first: Parser<First>, second: Parser<Second>): Parser<[First, Second]> {
  return new Parser(withInverse(seq(first, second).node, { kind: 'internal' }));
}

function list<Item>(item: Parser<Item>): Parser<Item[]> {
  return new Parser(withInverse(many(item).node, { kind: 'internal' }));
}

/** Repetition rather than recursion, so that a long chain of operators is no deep nesting. */
function readLevel(
  position: Position,
  operator: Parser<unknown>,
  tighter: Parser<unknown>,
  combine: Combine<unknown>,
): Parser<unknown> {
  const applyUnary = (operand: unknown, name: unknown) => combine(name, operand, undefined);
  if (position === 'prefix')
    return pair(list(operator), tighter).map(([names, operand]) => names.reduceRight(applyUnary, operand));
  if (position === 'postfix')
    return pair(tighter, list(operator)).map(([operand, names]) => names.reduce(applyUnary, operand));
  const chain = pair(tighter, list(pair(operator, tighter)));
  if (position === 'left')
    return chain.map(([first, others]) =>
      others.reduce((left, [name, right]) => combine(name, left, right), first),
    );
  return chain.map(([first, others]) => {
    const operandAt = (index: number) => (index === 0 ? first : others[index - 1][1]);
    return others.reduceRight(
      (right, [name], index) => combine(name, operandAt(index), right),
      operandAt(others.length),
    );
  });
}

/** The level as a textbook writes it. Its left recursion would stop a reader, but an encoder follows the value. */
function treeGrammar(position: Position, operator: Node, tighter: Node): Node {
  const same = createNode('lazy', () => level);
  const fields = {
    left: { left: same, operator, right: tighter },
    right: { left: tighter, operator, right: same },
    prefix: { operator, operand: same },
    postfix: { operand: same, operator },
  }[position];
  // The operator is looked at first, so that no subtree is written for a level that it does not belong to.
  const keys = ['operator', ...Object.keys(fields)];
  const parts = [createNode('lookahead', undefined, [operator]), ...Object.values(fields)];
  const operation = createNode('seq', { keys, blank: undefined, pick: undefined }, parts);
  const level: Node = createNode('alt', undefined, [operation, tighter]);
  return level;
}
