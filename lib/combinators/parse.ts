import { checkOptions } from '../base/options.ts';
import type { ValueOf } from '../engine/format.ts';
import { type Chunk, checkChunk } from '../engine/input/intake.ts';
import { LineCounter } from '../engine/input/line-counter.ts';
import { Machine } from '../engine/machine.ts';
import { checkEncoding, openInput } from '../engine/scanners/open.ts';
import { type ParseOptions, parseRules, settingsOf } from '../engine/settings.ts';
import { WholeRun } from '../engine/whole-run.ts';
import { nodeOf, Parser, type ParserLike } from './parser.ts';

/** Up to this length, setting up a run would take a good part of the time. */
const SHORT_INPUT_LENGTH = 16 * 1024;

/** Reads one short input after another, with the default options. */
class ShortRun extends WholeRun {
  readonly #lines = new LineCounter(true, false);

  constructor() {
    super(settingsOf({}));
    this.input.transcodable = 'bytes too';
  }

  parse(whole: Parser<unknown>, chunk: Uint8Array | string): unknown {
    this.input.lines = whole.hasLineEnd() ? this.#lines : undefined;
    return this.read(whole.node, chunk, true);
  }
}

/** It is taken while in use, since a callback may call `parse` too, and is not put back after an error. */
let idleRun: ShortRun | undefined;

/**
 * The one value of a whole string or byte array. Trailing input is an error.
 *
 * @example
 * ```ts
 * import { p, parse } from 'chunkwise';
 *
 * const size = p.struct({ width: p.integer }, 'x', { height: p.integer });
 * console.log(parse(size, '640x480')); // => { width: 640, height: 480 }
 * ```
 */
export function parse<const P extends ParserLike>(
  parser: P,
  input: Chunk,
  options?: ParseOptions,
): ValueOf<P> {
  const { whole } = parser instanceof Parser ? parser : new Parser(nodeOf('parse', parser));
  if (options !== undefined) {
    checkOptions('parse', options, parseRules);
    checkEncoding('parse', whole, options);
  }
  const chunk = checkChunk(input);
  if (options !== undefined || chunk.length > SHORT_INPUT_LENGTH)
    return readInNewRun(whole, chunk, options ?? {}) as ValueOf<P>;
  const run = idleRun ?? new ShortRun();
  idleRun = undefined;
  const value = run.parse(whole, chunk);
  idleRun = run;
  return value as ValueOf<P>;
}

function readInNewRun(whole: Parser<unknown>, chunk: Uint8Array | string, options: ParseOptions): unknown {
  const [window, settings] = openInput(whole, options);
  window.intake.push(chunk);
  window.intake.isFinished = true;
  while (!window.ended && window.bytes.length <= settings.maxRecordBytes) window.advance();
  const machine = new Machine(window, settings);
  machine.prepare(whole.node, window.bytes.length);
  // The window holds the whole input or more than the limit, so nothing is left to wait for.
  return machine.read(whole.node);
}
