import * as folds from './folds/index.ts';

export type { Outcome } from '../cursor/outcome.ts';
export type { Source } from '../streams/source.ts';
export { bracket } from './bracket.ts';
export { countBytes, dropBytes, limitBytes, takeBytes } from './bytes/size.ts';
export { decodeText, encodeText } from './bytes/text.ts';
export { idleTimeout, minimumRate } from './bytes/timing.ts';
export { compose } from './combine/compose.ts';
export { cross } from './combine/cross.ts';
export { interleave } from './combine/interleave.ts';
export { merge } from './combine/merge.ts';
export { mergeSorted } from './combine/merge-sorted.ts';
export { mergePipes, zipPipes } from './combine/pipes.ts';
export { zip } from './combine/zip.ts';
export {
  type DynamicFilter,
  type DynamicFilterStep,
  type DynamicPipelineOptions,
  dynamicPipeline,
} from './dynamic-pipeline.ts';
export { type Flow, flow, type Pipe, type RunOptions } from './flow.ts';
export type { Accumulator, Fold, FoldContext } from './fold.ts';
export { iterate, repeat, unfold } from './generated.ts';
export { abortOn } from './operators/abort.ts';
export type { ConcurrencyOptions } from './operators/concurrent.ts';
export { expand } from './operators/expand.ts';
export type { FlatMapOptions } from './operators/flat-map.ts';
export { foldGroups, groupByCount, groupByKey, groupByTime } from './operators/group.ts';
export { keepAlive } from './operators/keep-alive.ts';
export { mapWithState } from './operators/stateful.ts';
/** The ready folds, for `Flow.fold`. */
export { folds };
