// Turns a grammar into closures that do what generated code does, at a third of its speed. Making them costs little
// and needs no code generation, so they run the grammars that are new or little used, and all where that is forbidden.
//
// Each node keeps its closure. A parser that `chain` builds from parts that exist pays only for its new nodes.

import { synchronous } from '../../base/synchronous.ts';
import { mergeFields } from '../../grammar/fields.ts';
import { type Branch, isLeaf, type Node, type NodeOf } from '../../grammar/node.ts';
import { shareStarts } from '../../grammar/shared-starts.ts';
import { isAscii, lengthOfCharacters } from '../input/source-bytes.ts';
import { type Jumps, jumpsOf, nextOption } from './jumps.ts';
import { leafClosure } from './leaf-closures.ts';
import { type Compiled, FAILED, lacking, type Runtime, runShared, UNDECIDED } from './runtime.ts';
import { sequenceClosure } from './sequence-closure.ts';
import { runEnd, untilEnd } from './spans.ts';

/** A closure calls those of its children, so the height of a node is the stack that it takes. */
const MOST_HEIGHT = 128;
const FRAMES_PER_LEVEL = 4;
/** An `alt` gets a table of jumps once so many options have been tried in vain, which takes as long as making one. */
const MISSES_BEFORE_JUMPS = 1000;
const FEWEST_OPTIONS_FOR_JUMPS = 4;

/** Runs a node that is not a child of the caller's, and counts its frames towards the depth. */
export function runClosure(
  node: Node,
  runtime: Runtime,
  position: number,
  end: number,
  closed: boolean,
  depth: number,
): unknown {
  if (node.height > MOST_HEIGHT) return stop(runtime, UNDECIDED);
  return closureOf(node)(runtime, position, end, closed, depth - ((node.height / FRAMES_PER_LEVEL) | 0));
}

function closureOf(node: Node): Compiled {
  node.evaluator ??= isLeaf(node) ? leafClosure(node) : branchClosure(node);
  return node.evaluator as Compiled;
}

function stop(runtime: Runtime, result: number): undefined {
  runtime.result = result;
}

/** Counts the bytes that `node` has just read from `start`, as they will be read again. False if that is too many. */
function rewinds(runtime: Runtime, node: Node, start: number): boolean {
  if (!node.isOpenEnded) return true;
  const { result } = runtime;
  runtime.rescansLeft -= (result < 0 ? FAILED - result : result) - start;
  if (runtime.rescansLeft < 0) runtime.result = UNDECIDED;
  return runtime.rescansLeft >= 0;
}

function branchClosure(node: Branch): Compiled {
  switch (node.kind) {
    case 'seq':
      return sequenceClosure(node, closureOf);
    case 'capture':
      return captureClosure(node);
    case 'alt':
      return choiceClosure(shareStarts(node));
    case 'repeat':
      return repetitionClosure(node);
    case 'lazy':
      return (runtime, position, end, closed, depth) =>
        depth <= 0 ? stop(runtime, UNDECIDED) : runtime.call(node.detail(), position, end, closed, depth - 1);
    default:
      return wrapperClosure(node, closureOf(node.children[0]));
  }
}

/** The nodes that begin by running their first child. */
function wrapperClosure(
  node: Exclude<Branch, { kind: 'seq' | 'capture' | 'alt' | 'repeat' | 'lazy' }>,
  first: Compiled,
): Compiled {
  switch (node.kind) {
    case 'label':
      return first;
    case 'map': {
      const transform = node.detail;
      return (runtime, position, end, closed, depth) => {
        const value = first(runtime, position, end, closed, depth);
        return runtime.result < 0 ? undefined : transform(value);
      };
    }
    case 'filter': {
      const { test } = node.detail;
      return (runtime, position, end, closed, depth) => {
        const value = first(runtime, position, end, closed, depth);
        if (runtime.result < 0 || synchronous('filter: the test', test(value))) return value;
        return stop(runtime, FAILED - runtime.result);
      };
    }
    case 'sized': {
      const content = closureOf(node.children[1]);
      const unit = node.detail;
      return (runtime, position, end, closed, depth) => {
        let length = first(runtime, position, end, closed, depth) as number;
        const start = runtime.result;
        if (start < 0) return undefined;
        if (unit === 'characters') length = lengthOfCharacters(runtime.input, start, length, end);
        if (length > end - start) return stop(runtime, lacking(runtime, start, length, closed));
        if (unit === 'ascii' && !isAscii(runtime.input, start, start + length))
          return stop(runtime, UNDECIDED);
        return content(runtime, start, (start + length) | 0, true, depth);
      };
    }
    case 'dispatch':
      return (runtime, position, end, closed, depth) => {
        const tag = first(runtime, position, end, closed, depth);
        if (runtime.result < 0) return undefined;
        const index = node.detail.cases.get(tag) ?? node.detail.otherwise;
        if (index === undefined) return stop(runtime, FAILED - runtime.result);
        return closureOf(node.children[index])(runtime, runtime.result, end, closed, depth);
      };
    case 'chain':
      return (runtime, position, end, closed, depth) => {
        const value = first(runtime, position, end, closed, depth);
        const start = runtime.result;
        if (start < 0) return undefined;
        return depth <= 0
          ? stop(runtime, UNDECIDED)
          : runtime.call(node.detail(value), start, end, closed, depth - 1);
      };
    case 'extend': {
      const tail = closureOf(node.children[1]);
      return (runtime, position, end, closed, depth) => {
        const value = first(runtime, position, end, closed, depth);
        if (runtime.result < 0) return undefined;
        const outer = runtime.bindings;
        runtime.bindings = { scope: node.detail, value, outer };
        const fields = tail(runtime, runtime.result, end, closed, depth);
        runtime.bindings = outer;
        return runtime.result < 0 ? undefined : mergeFields(node.detail, value, fields);
      };
    }
    case 'shared':
      return (runtime, position, end, closed, depth) =>
        runShared(node.detail, first, runtime, position, end, closed, depth - 1);
    case 'bounded':
      return (runtime, position, end, closed, depth) => {
        const outer = runtime.limit;
        const limit = Math.min(outer, position + node.detail.maxBytes) | 0;
        runtime.limit = limit;
        const value = first(runtime, position, Math.min(end, limit), closed && end <= limit, depth);
        // After giving up, the limit tells the Machine whether it was the reason.
        if (runtime.result >= 0 || runtime.result <= FAILED) runtime.limit = outer;
        return value;
      };
    case 'cut':
      return (runtime, position, end, closed, depth) => {
        const value = first(runtime, position, end, closed, depth);
        return runtime.result <= FAILED ? stop(runtime, UNDECIDED) : value;
      };
    case 'lookahead':
    case 'not':
      return (runtime, position, end, closed, depth) => {
        const value = first(runtime, position, end, closed, depth);
        const { result } = runtime;
        if ((result < 0 && result > FAILED) || !rewinds(runtime, node, position)) return undefined;
        if (node.kind === 'not') return stop(runtime, result < 0 ? position : FAILED - result);
        if (result >= 0) runtime.result = position;
        return value;
      };
  }
}

function captureClosure(node: NodeOf<'capture'>): Compiled {
  const { convert } = node.detail;
  const { flat } = node;
  // Numbers and most texts are captures of these three leaves. Reading the leaf here saves a call for each.
  if (flat?.kind === 'skip') {
    const count = flat.detail;
    return (runtime, position, end, closed) => {
      if (count > end - position) return stop(runtime, lacking(runtime, position, count, closed));
      runtime.result = (position + count) | 0;
      return convert(runtime.input, position, runtime.result, undefined);
    };
  }
  if (flat?.kind === 'run') {
    const run = flat.detail;
    return (runtime, position, end, closed) => {
      runtime.result = runEnd(run, runtime.input, position, end, closed);
      return runtime.result < 0 ? undefined : convert(runtime.input, position, runtime.result, undefined);
    };
  }
  if (flat?.kind === 'until') {
    const delimiter = flat.detail;
    return (runtime, position, end, closed) => {
      runtime.result = untilEnd(delimiter, runtime.input, position, end, closed);
      return runtime.result < 0 ? undefined : convert(runtime.input, position, runtime.result, undefined);
    };
  }
  const inner = closureOf(node.children[0]);
  return (runtime, position, end, closed, depth) => {
    const value = inner(runtime, position, end, closed, depth);
    return runtime.result < 0 ? undefined : convert(runtime.input, position, runtime.result, value);
  };
}

function choiceClosure({ detail: scope, children }: NodeOf<'alt'>): Compiled {
  const options = children.map(closureOf);
  let missesLeft = options.length < FEWEST_OPTIONS_FOR_JUMPS ? -1 : MISSES_BEFORE_JUMPS;
  let jumps: Jumps | undefined;
  const choose: Compiled = (runtime, position, end, closed, depth) => {
    for (let index = 0; ; index++) {
      if (jumps !== undefined && position < end && (depth > 0 || !jumps.needsDepth)) {
        const byte = runtime.input.bytes[position];
        const next = index === 0 ? jumps.firstOption[byte] : nextOption(jumps.starts, byte, index);
        runtime.rescansLeft -= jumps.rescansBefore[next] - jumps.rescansBefore[index];
        if (runtime.rescansLeft < 0) return stop(runtime, UNDECIDED);
        if (next === options.length) return stop(runtime, FAILED - position);
        index = next;
      }
      const value = options[index](runtime, position, end, closed, depth);
      if (runtime.result > FAILED || index === options.length - 1) return value;
      if (!rewinds(runtime, children[index], position)) return undefined;
      if (missesLeft > 0 && --missesLeft === 0) jumps = jumpsOf(children);
    }
  };
  if (scope === undefined) return choose;
  return (runtime, position, end, closed, depth) => {
    const outer = runtime.bindings;
    runtime.bindings = { scope, value: [], outer };
    const value = choose(runtime, position, end, closed, depth);
    runtime.bindings = outer;
    return value;
  };
}

function repetitionClosure(node: NodeOf<'repeat'>): Compiled {
  const { detail } = node;
  const { fold } = detail;
  const item = closureOf(node.children[0]);
  const declared = detail.count && closureOf(detail.count);
  const separator = detail.separator && closureOf(detail.separator);
  const terminator = detail.terminator && closureOf(detail.terminator);
  return (runtime, start, end, closed, depth) => {
    let { min, max } = detail;
    let position = start;
    if (declared !== undefined) {
      min = max = declared(runtime, position, end, closed, depth) as number;
      position = runtime.result;
      if (position < 0) return undefined;
      if (max > runtime.limit - position || (fold === undefined && max > runtime.itemsLeft))
        return stop(runtime, UNDECIDED);
    }
    let result = fold === undefined ? [] : fold.initial();
    for (let count = 0; count < max; count++) {
      if (terminator !== undefined) {
        terminator(runtime, position, end, closed, depth);
        if (runtime.result > FAILED) return result;
        if (!rewinds(runtime, node, position)) return undefined;
      }
      runtime.result = position;
      if (separator !== undefined && count > 0) separator(runtime, position, end, closed, depth);
      const value = runtime.result < 0 ? undefined : item(runtime, runtime.result, end, closed, depth);
      const after = runtime.result;
      if (after <= FAILED && rewinds(runtime, node, position) && terminator === undefined && count >= min)
        break;
      if (after < 0) return undefined;
      if (after === position && (separator === undefined || count > 0)) return stop(runtime, UNDECIDED);
      if (fold !== undefined) result = fold.step(result, value);
      else if (--runtime.itemsLeft < 0) return stop(runtime, UNDECIDED);
      else (result as unknown[]).push(value);
      position = after;
    }
    runtime.result = position;
    return result;
  };
}
