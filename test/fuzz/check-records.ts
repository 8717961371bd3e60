import { type Checkpoint, createDecoder, type Located, type ParseError } from 'chunkwise';
import { latin1 } from '../support/bytes.ts';
import { difference, type Finding, type Variant } from './target.ts';
import type { Trial } from './trial.ts';

type Step = Partial<Located<unknown>> & { error?: unknown };

/** The records and errors of a run, in order. */
function run(
  { format }: Variant,
  { input, options, seed }: Trial,
  located: boolean,
  resume?: Checkpoint,
): Step[] {
  const steps: Step[] = [];
  const onError = ({ code, offset, line, column, record }: ParseError) =>
    void steps.push({ error: { code, offset, line, column }, ...record });
  const decoder = createDecoder(format, (each) => steps.push(located ? (each as Step) : { value: each }), {
    ...options,
    take: undefined,
    located,
    resume,
    onBadRecord: options.onBadRecord && onError,
  });
  const size = 1 + (seed % Math.max(1, input.length));
  try {
    for (let start = resume?.offset ?? 0; start < input.length; start += size)
      decoder.write(latin1(input.slice(start, start + size)));
    decoder.end();
  } catch (error) {
    onError(error as ParseError);
  }
  return steps;
}

/** Undefined if the call is refused with `code`. */
function unlessRefused<T>(code: string, call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if ((error as ParseError).code !== code) throw error;
    return undefined;
  }
}

/** `located` changes no value and no error, and from a checkpoint the rest is that of one pass. */
export function checkRecords(variant: Variant, trial: Trial): Finding | undefined {
  const steps = unlessRefused('INVALID_ARGUMENT', () => run(variant, trial, true));
  // All the lines of a located event count towards the limit.
  if (steps === undefined || (trial.format === 'sse' && 'maxRecordBytes' in trial.options)) return undefined;
  const bare = (all: Step[]) => all.map(({ value, error }) => ({ value, error }));
  const changed = difference('located changes the result', bare(steps), bare(run(variant, trial, false)));
  const index = trial.seed % steps.length;
  const resume = unlessRefused('CANNOT_CHECKPOINT', () => steps[index]?.checkpoint?.());
  if (changed || resume === undefined) return changed;
  const stored = (all: Step[]) => all.map((step) => ({ ...step, checkpoint: step.checkpoint?.() }));
  return difference(
    'a resumed run differs',
    stored(run(variant, trial, true, resume)),
    stored(steps.slice(index + 1)),
  );
}
