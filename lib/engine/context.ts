// The labels and the fields around a fault, and how a message names them.

import { describe } from '../base/errors.ts';
import type { Fault } from './parse-error.ts';

type Keys = readonly (string | number)[];

const MOST_LABELS_SHOWN = 6;
const MOST_KEYS_SHOWN = 8;

/** The fault, inside these labels and fields as well as its own. */
export function inContext(fault: Fault, labels: readonly string[], keys: Keys = []): Fault {
  const context = labels.concat(fault.context ?? []);
  const path = keys.concat(fault.path ?? []);
  const named = context.filter((label) => !fault.expected?.includes(label));
  const shown = named.length > MOST_LABELS_SHOWN ? ['…', ...named.slice(-MOST_LABELS_SHOWN)] : named;
  const inLabels = shown.length > 0 ? `, in ${shown.join(' > ')}` : '';
  const within = isWorthShowing(path, context) ? `${inLabels}, in field ${describePath(path)}` : inLabels;
  return { ...fault, context, path, within };
}

/** Indexes alone say little, and a single field may be named by its label already. */
function isWorthShowing(path: Keys, context: readonly string[]): boolean {
  const lastLabel: Keys = context.at(-1)?.split(' ') ?? [];
  if (path.length === 1 && lastLabel.includes(path[0])) return false;
  return path.some((key) => typeof key === 'string');
}

/** As JavaScript would reach the field: `points[2].x`. */
export function describePath(path: Keys): string {
  const steps = path
    .slice(-MOST_KEYS_SHOWN)
    .map((key) => (/^[\p{L}_$][\p{L}\d_$]*$/u.test(String(key)) ? `.${key}` : `[${describe(key)}]`));
  return `${path.length > MOST_KEYS_SHOWN ? '…' : ''}${steps.join('').replace(/^\./, '')}`;
}
