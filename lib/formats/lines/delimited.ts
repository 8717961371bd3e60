import { checkNoMore } from '../../base/arguments.ts';
import { byteString, someTextOrBytes, toBytes } from '../../base/bytes.ts';
import { checkArgument } from '../../base/options.ts';
import type { Format, Traits } from '../../engine/format.ts';
import type { Window } from '../../engine/input/window.ts';
import { limitFault } from '../../engine/parse-error.ts';
import { LiteralSearch } from '../../engine/scanners/literal-search.ts';
import { type Scanner, ScannerFormat } from '../../engine/scanners/scanner.ts';
import { AGAIN, END, MORE } from '../../engine/signals.ts';

class DelimitedScanner implements Scanner<Uint8Array> {
  readonly #input: Window;
  readonly #separator: LiteralSearch;
  readonly #maxBytes: number;
  /** How much of the waiting record is known not to start a separator. */
  #searched = 0;
  #isSkipping = false;

  constructor(input: Window, separator: LiteralSearch, maxBytes: number) {
    this.#input = input;
    this.#separator = separator;
    this.#maxBytes = maxBytes;
  }

  next(): Uint8Array | typeof MORE | typeof END | typeof AGAIN {
    const input = this.#input;
    const { bytes, ended } = input;
    const separator = this.#separator;
    const start = input.position;
    if (start === bytes.length) return ended ? END : MORE;
    const end = separator.find(input, start + this.#searched);
    const isFound = separator.isWholeAt(input, end);
    this.#searched = 0;
    if (end - start > this.#maxBytes && !this.#isSkipping) {
      throw input.error(start, limitFault('The record', 'maxRecordBytes', this.#maxBytes));
    }
    if (!isFound && !ended) {
      if (this.#isSkipping) input.position = end;
      else this.#searched = end - start;
      return MORE;
    }
    input.position = isFound ? end + separator.bytes.length : end;
    input.record?.mark(start, end);
    if (!this.#isSkipping) return input.slice(start, end);
    this.#isSkipping = false;
    return AGAIN;
  }

  recover(): boolean {
    this.#isSkipping = true;
    return true;
  }
}

/**
 * The bytes between separators. The last record needs no separator after it.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { delimited } from 'chunkwise/lines';
 *
 * console.log(parseAll(delimited('\0'), 'a\0b\0')); // => [ Uint8Array(1) [ 97 ], Uint8Array(1) [ 98 ] ]
 * ```
 */
export function delimited(separator: string | Uint8Array, ...extra: []): Format<Uint8Array> {
  checkNoMore('delimited', extra, 'The options of a run go to decode() or its kin');
  checkArgument('delimited', 'the separator', separator, someTextOrBytes);
  const search = new LiteralSearch(new Uint8Array(toBytes(separator)));
  const traits: Traits = {
    name: 'delimited()',
    input: 'bytes',
    recovers: true,
    splitAt: search.bytes,
    records: { layout: { format: 'delimited', separator: byteString(search.bytes) } },
  };
  return new ScannerFormat(
    traits,
    (input, settings) => new DelimitedScanner(input, search, settings.maxRecordBytes),
  );
}
