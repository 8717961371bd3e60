// Finds the parts whose shape does not prove that they parse back, and marks them to be read back.
//
// Each part checks its own value as it writes. What is left to show is that its reader stops where it ends, and that
// no earlier option, or further item, matches instead. Both depend on what can follow, so the walk goes backwards.

import type { Node } from '../../grammar/node.ts';
import { type Choice, type List, optionsOf, type Part, type Start } from './parts.ts';
import { isCostly } from './sizes.ts';
import {
  ANYTHING,
  areDisjoint,
  areSameStarts,
  END,
  EVERY_BYTE,
  either,
  failsAt,
  literalBefore,
  NEVER,
  nonEmpty,
  possibleFirstBytes,
  unionOfTables,
} from './starts.ts';
import { refusesAll } from './values.ts';

/** A shared part is visited once for each place. Beyond so many visits, nothing is taken as proved. */
const MOST_EXTRA_STEPS = 20_000;
const MOST_STEPS_PER_PART = 10;

/** Returns what can follow a value: the end, and unless it is the `whole` input, another value. */
export function markUnproved(root: Part, partCount: number, whole: boolean): Start {
  const walk = new Walk(MOST_EXTRA_STEPS + MOST_STEPS_PER_PART * partCount);
  const start = walk.settleStarts(root);
  const next = whole ? END : either(END, start);
  if (!walk.mark(root, next)) root.needsReadBack = true;
  return next;
}

/** The target of references. Both of its sets start empty, and grow until they hold for every place. */
interface Rule {
  first: Start;
  next: Start;
}

class Walk {
  #marks = false;
  #stepsLeft: number;
  readonly #rules = new Map<Part, Rule>();
  /** The rules whose `next` has grown since they were last walked. */
  readonly #pending = new Set<Part>();
  readonly #firsts = new Map<Part, Start>();

  constructor(steps: number) {
    this.#stepsLeft = steps;
  }

  /** Finds what each rule can begin with, and returns that of `root`. */
  settleStarts(root: Part): Start {
    for (;;) {
      this.#firsts.clear();
      const start = this.#firstOf(root);
      let hasGrown = false;
      for (const [target, rule] of this.#rules) {
        const first = either(rule.first, this.#firstOf(target));
        hasGrown ||= !areSameStarts(first, rule.first);
        rule.first = first;
      }
      if (!hasGrown) return start;
    }
  }

  /** False if the grammar is too large to go through. */
  mark(root: Part, next: Start): boolean {
    this.#marks = true;
    this.#before(root, next);
    for (const target of this.#pending) {
      this.#pending.delete(target);
      this.#before(target, (this.#rules.get(target) as Rule).next);
    }
    return this.#stepsLeft >= 0;
  }

  /** What the output of `part` by itself can begin with. */
  #firstOf(part: Part): Start {
    let first = this.#firsts.get(part);
    if (first === undefined) {
      const marks = this.#marks;
      this.#marks = false;
      first = this.#walk(part, END);
      this.#marks = marks;
      this.#firsts.set(part, first);
    }
    return first;
  }

  /** What the output can begin with at `part`, where `next` follows it. */
  #before(part: Part, next: Start): Start {
    if (!this.#marks) return isCostly(part) ? followedBy(this.#firstOf(part), next) : this.#walk(part, next);
    return --this.#stepsLeft < 0 ? ANYTHING : this.#walk(part, next);
  }

  #walk(part: Part, next: Start): Start {
    switch (part.kind) {
      case 'leaf': {
        this.#require(part, () => part.stopsBefore?.(next) ?? true);
        if (part.literal !== undefined) return literalBefore(part.literal, next);
        return followedBy(
          { bytes: part.firstBytes ?? EVERY_BYTE, prefix: [], mayEnd: part.mayBeEmpty ?? false },
          next,
        );
      }
      case 'sequence':
        return part.fields.reduceRight((after, field) => this.#before(field.part, after), next);
      case 'choice':
      case 'select': {
        const options = (optionsOf(part) ?? []).filter((option) => !refusesAll(option));
        const starts = options.map((option) => this.#before(option, next));
        if (this.#marks && part.kind === 'choice') markContested(part, options, starts);
        return starts.reduce(either, NEVER);
      }
      case 'list':
        return this.#beforeList(part, next);
      case 'sized':
        return this.#before(part.length, followedBy(this.#before(part.inner, END), next));
      case 'extend':
        return this.#before(part.head, this.#before(part.tail, next));
      case 'checksummed':
        return this.#before(part.inner, this.#before(part.stored, next));
      case 'bounded':
        // Its reader may not look beyond the limit, so it has to stop of itself.
        return this.#before(part.inner, ANYTHING);
      case 'lookahead':
        return next;
      case 'reference':
        return part.planned === undefined ? ANYTHING : this.#beforeRule(part.planned, next);
      default:
        return this.#before(part.inner, next);
    }
  }

  #beforeRule(target: Part, next: Start): Start {
    const rule = this.#rules.get(target) ?? { first: NEVER, next: NEVER };
    this.#rules.set(target, rule);
    const grown = either(rule.next, next);
    if (this.#marks && !areSameStarts(grown, rule.next)) {
      rule.next = grown;
      this.#pending.add(target);
    }
    return followedBy(rule.first, next);
  }

  #beforeList(list: List, next: Start): Start {
    const { item, min, max, count, separator, terminator, node } = list;
    const afterAll = terminator === undefined ? next : this.#before(terminator, next);
    // A further item, with its separator, is never empty.
    const itemStart = this.#firstOf(item);
    const further = nonEmpty(separator === undefined ? itemStart : this.#before(separator, itemStart));
    const first = this.#before(item, either(further, afterAll));
    if (separator !== undefined) this.#before(separator, first);
    this.#require(list, () => {
      const { separator, terminator } = node.detail;
      if (terminator !== undefined) return failsAt(terminator, further);
      if (count !== undefined || min === max) return true;
      const stopsEmpty = (separator !== undefined && min > 0) || failsAt(node.children[0], next);
      return stopsEmpty && (separator === undefined || failsAt(separator, next));
    });
    const items = min > 0 ? first : either(first, afterAll);
    return count === undefined ? items : this.#before(count, items);
  }

  #require(part: Part, isProved: () => boolean): void {
    if (this.#marks && !part.needsReadBack && !isProved()) part.needsReadBack = true;
  }
}

function followedBy(first: Start, next: Start): Start {
  return first.mayEnd ? either(nonEmpty(first), next) : first;
}

/** Notes the first bytes with which an earlier option may claim each of `options`, which begin as `starts` say. */
function markContested({ alt, contested }: Choice, options: readonly Part[], starts: readonly Start[]): void {
  if (alt === undefined) return;
  const claimsOf = (rival: Node) => possibleFirstBytes(rival) ?? EVERY_BYTE;
  let allClaims = END.bytes;
  let rivalCount = 0;
  for (const [index, option] of options.entries()) {
    const start = starts[index];
    for (; rivalCount < (alt.rivals.get(option) as number); rivalCount++)
      allClaims = unionOfTables(allClaims, claimsOf(alt.nodes[rivalCount]));
    if (!start.mayEnd && areDisjoint(allClaims, start.bytes)) continue;
    const claims = alt.nodes
      .slice(0, rivalCount)
      .filter((rival) => !failsAt(rival, start))
      .map(claimsOf);
    if (claims.length > 0)
      contested.set(option, claims.reduce(unionOfTables, contested.get(option) ?? END.bytes));
  }
}
