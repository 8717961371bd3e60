// Pipes made of two others.

import { checkNoMore } from '../../base/arguments.ts';
import { ChunkwiseError } from '../../base/errors.ts';
import { aFunction, atLeast, checkArgument, checkOptions, type Rules } from '../../base/options.ts';
import { type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import { ENDED, failed, throwIfFailed } from '../../cursor/outcome.ts';
import { catchPlan, concatPlan, planOf } from '../../streams/source.ts';
import { Flow, type Pipe } from '../flow.ts';
import { pipeOf } from '../operators/pipe-of.ts';
import { MergeCursor } from './merge.ts';
import { Tee } from './tee.ts';
import { ZipCursor } from './zip.ts';

/** Options of `mergePipes` and `zipPipes`. */
export interface BranchOptions {
  /** The most input values that one pipe may read ahead of the other. Default 64. */
  maxBuffered?: number;
}

const DEFAULT_MAX_BUFFERED = 64;
const branchRules: Rules<BranchOptions> = { maxBuffered: atLeast(1) };

/** Gives `maxBuffered`. */
function checkPipes(caller: string, first: unknown, second: unknown, options: BranchOptions): number {
  checkArgument(caller, 'the first pipe', first, aFunction);
  checkArgument(caller, 'the second pipe', second, aFunction);
  checkOptions(caller, options, branchRules);
  return options.maxBuffered ?? DEFAULT_MAX_BUFFERED;
}

function branchesOf<I, O>(tee: Tee<I>, pipes: Pipe<I, O>[]): Plan<O>[] {
  return pipes.map((pipe, side) => planOf(new Flow(tee.branch(side)).pipe(pipe)));
}

/** Gives every value to both pipes, and yields their outputs as they arrive. It ends when both have. */
export function mergePipes<I, A, B>(
  first: Pipe<I, A>,
  second: Pipe<I, B>,
  options: BranchOptions = {},
  ...extra: []
): Pipe<I, A | B> {
  checkNoMore('mergePipes', extra);
  const maxBuffered = checkPipes('mergePipes', first, second, options);
  return pipeOf((input, wake) => {
    const tee = new Tee(input, maxBuffered);
    // The input's error waits until the slower pipe, too, has dealt with the values before it.
    let held = ENDED;
    const hold = (error: unknown): never[] => {
      if (tee.inputOutcome?.reason !== 'error' || tee.inputOutcome.error !== error) throw error;
      held = failed(error);
      return [];
    };
    const branches = branchesOf<I, A | B>(tee, [first, second]).map((branch) => catchPlan(branch, hold));
    const verdict = planOf<never>(() => {
      throwIfFailed(held);
      return [];
    });
    return concatPlan([{ open: () => new MergeCursor(branches, wake) }, verdict]).open(wake);
  });
}

class ZipPipesCursor<I> extends ZipCursor {
  /** Neither pipe can get far unless the other is reading too. */
  protected override readonly asksInTurn: boolean = false;
  readonly #tee: Tee<I>;

  constructor(tee: Tee<I>, pipes: Pipe<I, unknown>[], wake: Wake) {
    super(branchesOf(tee, pipes), {}, wake);
    this.#tee = tee;
  }

  protected override step(): Polled<unknown[]> {
    const row = super.step();
    const { blocked } = this.#tee;
    // The pipe behind has its half of the row, so it reads no more, and the one ahead would wait for ever.
    if (row === WAIT && blocked !== undefined && this.slots[1 - blocked] !== WAIT) {
      throw new ChunkwiseError(
        'LIMIT_EXCEEDED',
        'zipPipes: one pipe needs to read more than maxBuffered values ahead of the other. ' +
          'Raise maxBuffered, or use mergePipes for pipes that yield at different rates.',
        { limit: 'maxBuffered' },
      );
    }
    return row;
  }
}

/** Gives every value to both pipes, and pairs their outputs. It ends when either does. */
export function zipPipes<I, A, B>(
  first: Pipe<I, A>,
  second: Pipe<I, B>,
  options: BranchOptions = {},
  ...extra: []
): Pipe<I, [A, B]> {
  checkNoMore('zipPipes', extra);
  const maxBuffered = checkPipes('zipPipes', first, second, options);
  return pipeOf<I, unknown[]>((input, wake) => {
    const tee = new Tee(input, maxBuffered, wake);
    return new ZipPipesCursor(tee, [first, second], wake);
  }) as Pipe<I, [A, B]>;
}
