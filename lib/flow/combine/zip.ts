import { checkNoMore } from '../../base/arguments.ts';
import { ChunkwiseError } from '../../base/errors.ts';
import { copyOptions, oneOf, type Rules } from '../../base/options.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { Flow } from '../flow.ts';
import { MultiInputCursor, plansOf, type Row, type Sources } from './inputs.ts';

/** Options of `zip`, as in `Iterator.zip`. */
export interface ZipOptions {
  /** End with the shortest source (the default), pad with `undefined` to the longest, or fail unless all are equal. */
  mode?: 'shortest' | 'longest' | 'strict';
}

const zipRules: Rules<ZipOptions> = { mode: oneOf('shortest', 'longest', 'strict') };

export class ZipCursor extends MultiInputCursor<unknown, unknown[]> {
  /** The row being filled: a value, DONE for an input that has ended, or WAIT. */
  protected readonly slots: unknown[] = this.inputs.map(() => WAIT);
  /** Asking one input at a time means that none is asked for a value once an earlier one has ended. */
  protected readonly asksInTurn: boolean = true;
  readonly #mode: ZipOptions['mode'];

  constructor(plans: readonly Plan<unknown>[], options: ZipOptions, wake: Wake) {
    super(plans, wake);
    this.#mode = options.mode ?? 'shortest';
  }

  protected step(): Polled<unknown[]> {
    const { slots } = this;
    let isWaiting = false;
    let ended = 0;
    for (let index = 0; index < slots.length; index++) {
      if (slots[index] === WAIT) slots[index] = this.inputs[index].poll();
      if (this.isFinished || (slots[index] === WAIT && this.asksInTurn)) return WAIT;
      if (slots[index] === WAIT) isWaiting = true;
      else if (slots[index] === DONE) ended++;
      if (ended > 0 && this.#mode === 'shortest') return DONE;
    }
    if (isWaiting) return WAIT;
    if (ended === slots.length) return DONE;
    if (ended > 0 && this.#mode === 'strict') {
      throw new ChunkwiseError(
        'UNEQUAL_LENGTHS',
        `zip: source ${slots.indexOf(DONE)} ended before the others`,
      );
    }
    const row = slots.map((value) => (value === DONE ? undefined : value));
    for (let index = 0; index < slots.length; index++) if (slots[index] !== DONE) slots[index] = WAIT;
    return row;
  }
}

/** Rows of one value from each source. */
export function zip<S extends Sources>(sources: S, options?: { mode?: 'shortest' | 'strict' }): Flow<Row<S>>;
export function zip<S extends Sources>(sources: S, options: ZipOptions): Flow<Row<S, undefined>>;
export function zip(sources: Sources, options: ZipOptions = {}, ...extra: []): Flow<unknown[]> {
  checkNoMore('zip', extra);
  const own = copyOptions('zip', options, zipRules);
  const plans = plansOf('zip', sources);
  return new Flow({ open: (wake) => new ZipCursor(plans, own, wake) });
}
