import { Names, type Search } from './names.ts';
import type { Key, Step } from './path.ts';

/** What is left of a path: a step and those after it. Undefined is the path's end. */
interface Rest extends Step {
  readonly id: number;
  readonly next: Rest | undefined;
}

/**
 * What the paths want of a value, given the keys that lead to it. It is a state of a deterministic automaton, whose
 * other states are made when the input first needs them, so a key costs one look-up however many paths there are.
 */
export class Selection {
  /** Whether a path ends at this value. */
  readonly selects: boolean;
  /** Whether a path leads into it. */
  readonly descends: boolean;
  /** The length of the longest key that a path names here, or -1. */
  readonly longestKey: number = -1;
  /** Whether a path names an index here. */
  readonly hasIndexes: boolean = false;
  /** If the paths name each member that they want here: the search for those in one object, */
  readonly search: Search | undefined;
  /** and in an item of an array, if the later items have this state too. */
  readonly searchInItems: Search | undefined;
  readonly #rests: readonly Rest[];
  /** For each key that a path names here: its state, or null until that is needed. */
  readonly #named = new Map<Key | undefined, Selection | null>();
  /** The state of any other key, or null until it is needed. */
  #other: Selection | undefined | null = null;
  /** All states of this automaton, by the ids of their rests. */
  readonly #states: Map<string, Selection>;

  /** The state of a whole document. */
  static of(paths: readonly (readonly Step[])[]): Selection {
    let id = 0;
    const link = (next: Rest | undefined, step: Step): Rest => ({ ...step, id: id++, next });
    return new Selection(
      paths.map((steps) => steps.reduceRight(link, undefined)),
      new Map(),
    );
  }

  private constructor(rests: readonly (Rest | undefined)[], states: Map<string, Selection>) {
    this.#rests = rests.filter((rest) => rest !== undefined);
    this.#states = states;
    this.selects = rests.includes(undefined);
    this.descends = this.#rests.length > 0;
    for (const { key } of this.#rests) {
      if (key !== undefined) this.#named.set(key, null);
      if (typeof key === 'string') this.longestKey = Math.max(this.longestKey, key.length);
      if (typeof key === 'number') this.hasIndexes = true;
    }
    if (!this.descends || this.#rests.some(({ key, isDeep }) => key === undefined || isDeep)) return;
    const names = Names.of([...this.#named.keys()].filter((key) => typeof key === 'string'));
    this.search = names && { names, isAcrossItems: false };
    this.searchInItems = names && { names, isAcrossItems: !this.selects };
  }

  /** The state of a member or an item, or undefined if no path wants it. A key that was not read is undefined. */
  child(key: Key | undefined): Selection | undefined {
    const named = this.#named.size === 0 ? undefined : this.#named.get(key);
    if (named === undefined) {
      if (this.#other === null) this.#other = this.#after(undefined);
      return this.#other;
    }
    if (named !== null) return named;
    const made = this.#after(key) as Selection;
    this.#named.set(key, made);
    return made;
  }

  #after(key: Key | undefined): Selection | undefined {
    const rests = new Set<Rest | undefined>();
    for (const rest of this.#rests) {
      if (rest.isDeep) rests.add(rest);
      if (rest.key === undefined || rest.key === key) rests.add(rest.next);
    }
    if (rests.size === 0) return undefined;
    const name = Array.from(rests, (rest) => rest?.id ?? -1)
      .sort()
      .join();
    const state = this.#states.get(name) ?? new Selection([...rests], this.#states);
    this.#states.set(name, state);
    return state;
  }
}
