// Failures are noted cheaply as the parse goes, and worded only if one of them ends it.

import type { Leaf } from '../../grammar/node.ts';
import { inContext } from '../context.ts';
import { expectationFault, type Fault } from '../parse-error.ts';
import { itemsOf, type List, prepend, splitCommon } from './list.ts';
import { joinPaths, keysOf, type Path, type PathStep, pathThrough } from './path.ts';
import type { Located } from './scan.ts';
import { describeNode } from './wording.ts';

// The kinds of miss. They are bits, so that a list knows which it holds.
/** Something else is there. */
export const UNEXPECTED = 0;
/** It ran into the end of the input, */
export const ENDED = 1;
/** or into that of a sized block. */
export const CONFINED = 2;
/** A value was refused, and what is `expected` is a whole sentence. */
export const REFUSED = 4;

/** Most misses are never shown, so describing one can wait. */
export type Expected = string | Leaf | (() => Wording);

interface Wording {
  readonly expected: string;
  /** A shorter form of it, for the message. */
  readonly shown?: string;
  /** What is there instead, to follow ", but". */
  readonly found?: string;
  readonly remedy?: string;
  readonly cause?: unknown;
  /** The position of a quote that is not closed. */
  readonly opening?: number;
}

/** The misses that were noted apart inside a label or a shared node. */
export class Group {
  readonly latest: Miss;
  readonly label: string | undefined;

  constructor(latest: Miss, label: string | undefined) {
    this.latest = latest;
    this.label = label;
  }
}

/** A failure. The lists are immutable, so a parser that wants to undo its failures keeps one pointer. */
export interface Miss {
  readonly position: number;
  readonly expected: Expected | Group;
  readonly kind: number;
  /** The kinds of this one and of all before it. */
  readonly kinds: number;
  readonly path: PathStep | undefined;
  /** The one before it at the same position. */
  readonly earlier: Miss | undefined;
}

/** Each level of a deep value may add a miss with a long path, so only the first and the last of them are compared. */
const MOST_PATHS_COMPARED = 32;

/** What a list of misses comes to. */
interface Summary {
  readonly expected: readonly string[];
  readonly shown: readonly string[];
  readonly labels: List<string>;
  readonly path: Path;
  readonly refusal: Wording | undefined;
  readonly found: string | undefined;
  readonly remedy: string | undefined;
  readonly opening: number | undefined;
}

/** Sums up the misses at one position, within the labels that they share. */
export function faultOf(furthest: Miss): Located {
  const { position } = furthest;
  const { expected, shown, labels, path, refusal, found, remedy, opening } = summarizeAll(furthest);
  const placed = (fault: Fault) => inContext(fault, itemsOf(labels), keysOf(path));
  if (refusal !== undefined) {
    const cause = 'cause' in refusal ? { cause: refusal.cause } : undefined;
    return {
      position,
      fault: placed({ code: 'UNEXPECTED_INPUT', reason: refusal.expected, expected, ...cause }),
    };
  }
  const hasEnded = (furthest.kinds & ENDED) !== 0;
  const { code, reason } = expectationFault(shown, hasEnded);
  const instead = hasEnded ? undefined : furthest.kinds & CONFINED ? 'the sized block ended' : found;
  const fault = placed({
    code,
    reason: instead ? `${reason}, but ${instead}` : reason,
    remedy,
    expected,
    shown,
  });
  return { position, fault, opening };
}

/** Groups nest as deep as the input does, and a shared one occurs many times. So each is summed up once, in a loop. */
function summarizeAll(furthest: Miss): Summary {
  const summaries = new Map<Miss, Summary>();
  const pending = [furthest];
  while (pending.length > 0) {
    const latest = pending[pending.length - 1];
    const before = pending.length;
    const misses = summaries.has(latest) ? [] : missesOf(latest);
    for (const { expected } of misses) {
      if (expected instanceof Group && !summaries.has(expected.latest)) pending.push(expected.latest);
    }
    if (pending.length > before) continue;
    pending.pop();
    if (misses.length > 0) summaries.set(latest, summarize(misses, summaries));
  }
  return summaries.get(furthest) as Summary;
}

function missesOf(latest: Miss): Miss[] {
  const misses: Miss[] = [];
  for (let miss: Miss | undefined = latest; miss !== undefined; miss = miss.earlier) misses.push(miss);
  return misses.reverse();
}

function summarize(misses: readonly Miss[], ofGroups: ReadonlyMap<Miss, Summary>): Summary {
  const parts = misses.map((miss) => summaryOf(miss, ofGroups));
  const pathAt = (index: number) => pathThrough(misses[index].path, parts[index].path);
  const refused = parts.findLastIndex((part) => part.refusal !== undefined);
  const compared = [...misses.keys()].filter(
    (index) => index === 0 || misses.length - index <= MOST_PATHS_COMPARED,
  );
  return {
    expected: [...new Set(parts.flatMap((part) => part.expected))],
    shown: [...new Set(parts.flatMap((part) => part.shown))],
    labels: parts.map((part) => part.labels).reduce(commonLabels),
    path: refused < 0 ? joinPaths(compared.map(pathAt)) : pathAt(refused),
    refusal: parts[refused]?.refusal,
    found: parts.find((part) => part.found !== undefined)?.found,
    remedy: parts.find((part) => part.remedy !== undefined)?.remedy,
    opening: parts.find((part) => part.opening !== undefined)?.opening,
  };
}

function commonLabels(one: List<string>, other: List<string>): List<string> {
  const [common, left, right] = splitCommon(one, other);
  return prepend(common, left === right ? left : undefined);
}

/** Its path starts where that of the miss ends. */
function summaryOf({ expected, kind }: Miss, ofGroups: ReadonlyMap<Miss, Summary>): Summary {
  if (expected instanceof Group) {
    const inner = ofGroups.get(expected.latest) as Summary;
    return expected.label === undefined
      ? inner
      : { ...inner, labels: prepend([expected.label], inner.labels) };
  }
  const wording: Wording =
    typeof expected === 'function'
      ? expected()
      : { expected: typeof expected === 'string' ? expected : describeNode(expected) };
  const { found, remedy, opening } = wording;
  const refusal = kind === REFUSED ? wording : undefined;
  return {
    expected: [wording.expected],
    shown: [wording.shown ?? wording.expected],
    labels: undefined,
    path: undefined,
    refusal,
    found,
    remedy,
    opening,
  };
}
