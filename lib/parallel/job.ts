// What the main thread and the workers both know.

import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import type { ByteRange } from '../base/bytes.ts';
import { aFunction, checkArgument, type Rule, rule } from '../base/options.ts';
import type { Format } from '../engine/format.ts';
import type { ParseOptions } from '../engine/settings.ts';
import { aFold, type Fold } from '../flow/fold.ts';
import type { PackedError } from './packed-error.ts';

/** The exports of the user's module. */
export interface Job {
  readonly format: Format<unknown>;
  readonly fold: Fold<unknown, unknown>;
  readonly combine: (earlier: unknown, later: unknown) => unknown;
}

/** How a file is read. */
export interface Reading {
  readonly format: Format<unknown>;
  readonly parseOptions: ParseOptions;
  readonly skipsBadRecords: boolean;
}

/** The beginning of a file, which a decoder reads before a later range to learn the header. */
export interface Head {
  readonly end: number;
  /** How many values it holds. They belong to the first range, so the others drop them. */
  readonly values: number;
}

export const NO_HEAD: Head = { end: 0, values: 0 };

export interface RangeTask {
  readonly module: string;
  readonly path: string;
  readonly head: Head;
  readonly range: ByteRange;
  readonly parseOptions: ParseOptions;
  readonly skipsBadRecords: boolean;
  /** The worker posts full batches of bad records here, and awaits a reply to each. Its closing means stop. */
  readonly port: MessagePort;
}

export type RangeReport = { readonly badRecords: readonly PackedError[] } & (
  | { readonly serializedResult: Uint8Array }
  | { readonly failure: PackedError }
);

export const aModule: Rule = rule(
  `a URL or an absolute path, such as new URL('./job.js', import.meta.url)`,
  (value) =>
    value instanceof URL || (typeof value === 'string' && (isAbsolute(value) || value.startsWith('file:'))),
);

const aFormat = rule(
  'a Format or a Parser',
  (value) => (value as Job['format'] | undefined)?.traits !== undefined,
);

export function moduleUrlOf(module: string | URL): string {
  return typeof module === 'string' && isAbsolute(module) ? pathToFileURL(module).href : String(module);
}

export async function loadJob(url: string): Promise<Job> {
  const namespace = await import(/* webpackIgnore: true */ /* @vite-ignore */ url);
  // Node does not find every named export of a CommonJS module.
  const { format, fold, combine } = { ...namespace.default, ...namespace };
  checkArgument(url, 'the export "format"', format, aFormat);
  checkArgument(url, 'the export "fold"', fold, aFold);
  checkArgument(url, 'the export "combine"', combine, aFunction);
  return { format, fold, combine };
}
