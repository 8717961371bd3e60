// Formats for a run that starts in the middle of a file.

import type { Format, Traits } from '../engine/format.ts';
import type { Input } from '../engine/input/input.ts';
import { ScannerFormat } from '../engine/scanners/scanner.ts';
import type { Head } from './job.ts';

/** Its first bytes are just some row's, so they are not taken for a byte-order mark or another signature. */
export function midFile<T>(traits: Traits, encoding: string, open: Format<T>['open']): Format<T> {
  return new ScannerFormat(traits, (input, settings) => {
    (input as Input).intake.continueIn(encoding);
    return open(input, settings);
  });
}

/** Reads on from any row as `format` does after the file's head. */
export function resumed<T>(format: Format<T>, { encoding, state }: NonNullable<Head['learnt']>): Format<T> {
  return midFile(format.traits, encoding, (input, settings) => {
    const scanner = format.open(input, settings);
    scanner.restore?.(state);
    return scanner;
  });
}
