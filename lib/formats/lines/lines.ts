import { checkNoArguments } from '../../base/options.ts';
import type { Format } from '../../engine/format.ts';
import { LineScanner, lineTraits } from '../../engine/scanners/line-scanner.ts';
import { ScannerFormat } from '../../engine/scanners/scanner.ts';

class TextLineScanner extends LineScanner<string> {
  protected convert(start: number, end: number): string {
    return this.input.lineText(start, end);
  }
}

/**
 * Lines of text without their ends, which are LF, CRLF or a lone CR. The last line needs none.
 *
 * @example
 * ```ts
 * import { parseAll } from 'chunkwise';
 * import { lines } from 'chunkwise/lines';
 *
 * console.log(parseAll(lines(), 'one\r\ntwo')); // => [ 'one', 'two' ]
 * ```
 */
export function lines(...none: []): Format<string> {
  checkNoArguments('lines', none);
  return new ScannerFormat(lineTraits('lines'), (input, settings) => {
    input.acceptsBuffers = true;
    return new TextLineScanner(input, settings);
  });
}
