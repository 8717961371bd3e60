// Finds the parts whose shape does not prove that they parse back, and marks them to be read back.
//
// Each part checks its own value as it writes. What is left to show is that its reader stops where it ends, and that
// no earlier option, or further item, matches instead. Both depend on what can follow, so the walk goes backwards.

import type { List, Part, Start } from './parts.ts';
import { ANYTHING, END, EVERY_BYTE, either, failsAt, literalBefore, nonEmpty } from './starts.ts';
import { optionsOf, refusesAll } from './values.ts';

/** Shared parts are visited once for each place, and a list's item twice. Beyond this, nothing is taken as proved. */
const MOST_STEPS = 20_000;
const MOST_NESTED_REFERENCES = 20;

/** Returns what can follow a value: the end, and unless it is the `whole` input, another value. */
export function markUnproved(root: Part, whole: boolean): Start {
  const next = whole ? END : either(END, new Walk(false).before(root, END));
  new Walk(true).before(root, next);
  return next;
}

class Walk {
  #marks: boolean;
  #steps = 0;
  readonly #entered = new Set<Part>();

  constructor(marks: boolean) {
    this.#marks = marks;
  }

  /** What the output can begin with at `part`, where `next` follows it. */
  before(part: Part, next: Start): Start {
    if (++this.#steps > MOST_STEPS) {
      this.#require(part, () => false);
      return ANYTHING;
    }
    switch (part.kind) {
      case 'leaf': {
        this.#require(part, () => part.stopsBefore?.(next) ?? true);
        if (part.literal !== undefined) return literalBefore(part.literal, next);
        const own = { bytes: part.firstBytes ?? EVERY_BYTE, prefix: [], mayEnd: false };
        return part.mayBeEmpty ? either(own, next) : own;
      }
      case 'sequence':
        return part.fields.reduceRight((after, field) => this.before(field.part, after), next);
      case 'choice':
      case 'select': {
        const alt = part.kind === 'choice' ? part.alt : undefined;
        let all = nonEmpty(END);
        for (const [index, option] of (optionsOf(part) ?? []).entries()) {
          if (refusesAll(option)) continue;
          const start = this.before(option, next);
          if (alt !== undefined)
            this.#require(option, () =>
              alt.nodes.slice(0, alt.rivals[index]).every((rival) => failsAt(rival, start)),
            );
          all = either(all, start);
        }
        return all;
      }
      case 'list':
        return this.#beforeList(part, next);
      case 'sized': {
        const content = this.before(part.inner, END);
        return this.before(part.length, content.mayEnd ? either(nonEmpty(content), next) : content);
      }
      case 'extend':
        return this.before(part.head, this.before(part.tail, next));
      case 'checksummed':
        return this.before(part.inner, this.before(part.stored, next));
      case 'bounded':
        // Its reader may not look beyond the limit, so it has to stop of itself.
        return this.before(part.inner, ANYTHING);
      case 'lookahead':
        return next;
      case 'reference': {
        // It is read back in any case.
        if (this.#entered.has(part) || this.#entered.size === MOST_NESTED_REFERENCES) return ANYTHING;
        this.#entered.add(part);
        const start = this.#withoutMarking(part.target(), next);
        this.#entered.delete(part);
        return start;
      }
      default:
        return this.before(part.inner, next);
    }
  }

  #beforeList(list: List, next: Start): Start {
    const { item, min, max, count, separator, terminator, node } = list;
    const afterAll = terminator === undefined ? next : this.before(terminator, next);
    // A further item, with its separator, is never empty.
    const itemStart = this.#withoutMarking(item, END);
    const further = nonEmpty(
      separator === undefined ? itemStart : this.#withoutMarking(separator, itemStart),
    );
    const first = this.before(item, either(further, afterAll));
    if (separator !== undefined) this.before(separator, first);
    this.#require(list, () => {
      const { separator, terminator } = node.detail;
      if (terminator !== undefined) return failsAt(terminator, further);
      if (count !== undefined || min === max) return true;
      const stopsEmpty = (separator !== undefined && min > 0) || failsAt(node.children[0], next);
      return stopsEmpty && (separator === undefined || failsAt(separator, next));
    });
    const items = min > 0 ? first : either(first, afterAll);
    return count === undefined ? items : this.before(count, items);
  }

  #withoutMarking(part: Part, next: Start): Start {
    const marks = this.#marks;
    this.#marks = false;
    const start = this.before(part, next);
    this.#marks = marks;
    return start;
  }

  #require(part: Part, isProved: () => boolean): void {
    if (this.#marks && !part.needsReadBack && !isProved()) part.needsReadBack = true;
  }
}
