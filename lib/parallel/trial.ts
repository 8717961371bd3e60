import { createDecoder, type Decoder } from '../engine/create-decoder.ts';
import type { DecoderOptions } from '../engine/decoder-options.ts';
import type { Format } from '../engine/format.ts';
import type { Window } from '../engine/input/window.ts';
import { type Scanner, ScannerFormat } from '../engine/scanners/scanner.ts';

/** A run whose values go nowhere, and which shows where its scanner stands. */
export class Trial {
  valueCount = 0;
  // Making the decoder opens the format, which sets these two.
  input!: Window;
  scanner!: Scanner<unknown>;
  readonly #decoder: Decoder;

  constructor(format: Format<unknown>, options: DecoderOptions<unknown>) {
    const watched = new ScannerFormat(format.traits, (input, settings) => {
      this.input = input;
      this.scanner = format.open(input, settings);
      return this.scanner;
    });
    const onValue = () => {
      this.valueCount++;
    };
    this.#decoder = createDecoder(watched, onValue, options);
  }

  /** Where `bytes` end with a line end, says whether a row starts next. A scanner keeps the bytes of an open row. */
  write(bytes: Uint8Array): boolean {
    this.#decoder.write(bytes);
    return this.input.position === this.input.bytes.length;
  }
}
