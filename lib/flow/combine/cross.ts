import { checkNoMore } from '../../base/arguments.ts';
import type { Plan } from '../../cursor/cursor.ts';
import { expandedPlan } from '../../cursor/sequence.ts';
import { concatPlan, planOf } from '../../streams/source.ts';
import { Flow } from '../flow.ts';
import { mapPlan } from '../operators/callbacks.ts';
import { takePlan } from '../operators/take.ts';
import { plansOf, type Row, type Sources } from './inputs.ts';

/** Follows `rows` with each value of `column`. If there is no row, the column is closed unread. */
function extend(rows: Plan<unknown[]>, column: Plan<unknown>): Plan<unknown[]> {
  return {
    open(wake) {
      let wasRead = false;
      const extended = expandedPlan(rows, (row) => {
        wasRead = true;
        return mapPlan(column, (value) => [...row, value]);
      });
      const unread: Plan<never> = {
        open: () => takePlan(wasRead ? planOf<never>([]) : (column as Plan<never>), 0).open(wake),
      };
      return concatPlan([extended, unread]).open(wake);
    },
  };
}

/**
 * Every row of one value from each source, the last varying fastest. Nothing is held: each source after the first
 * is run again for every row before it, so it must be one that can be.
 */
export function cross<S extends Sources>(sources: S, ...extra: []): Flow<Row<S>> {
  if (typeof extra.at(0) !== 'number') checkNoMore('cross', extra, 'Pass the sources in one array');
  return new Flow(
    plansOf('cross', sources).reduce(
      extend,
      mapPlan(planOf([0]), (): unknown[] => []),
    ) as Plan<Row<S>>,
  );
}
