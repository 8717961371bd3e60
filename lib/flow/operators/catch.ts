import type { Awaitable } from '../../base/promises.ts';
import type { Plan } from '../../cursor/cursor.ts';
import { SequencePlan } from '../../cursor/sequence.ts';
import { planOf, type Source } from '../../streams/source.ts';

export function catchPlan<T>(source: Plan<T>, handler: (error: unknown) => Awaitable<Source<T>>): Plan<T> {
  return new SequencePlan({ kind: 'catch', source, recover: (error) => planOf(() => handler(error)) });
}
