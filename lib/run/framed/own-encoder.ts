import { invalidArgument } from '../../base/errors.ts';
import { Parser, RecoveringFormat } from '../../combinators/parser.ts';
import { encoderOf } from '../../engine/encoder/encoder.ts';
import type { Format } from '../../engine/format.ts';
import type { ParseOptions } from '../../engine/settings.ts';
import type { Node } from '../../grammar/node.ts';

type Encode = (message: unknown) => Uint8Array;

/** All the connections of a server share one encoder, so that it is planned and compiled once. */
const encoders = /* @__PURE__ */ new WeakMap<Node, Map<ParseOptions['compile'], Encode>>();

/** The encoder of a connection that is given no `encode`. */
export function ownEncoder(format: Format<unknown>, { encoding, compile }: ParseOptions): Encode {
  if (!(format instanceof Parser || format instanceof RecoveringFormat)) {
    throw needsEncode(`${format.traits.name} only reads`);
  }
  if (encoding !== undefined) throw needsEncode('a Parser writes UTF-8 only');
  const known = encoders.get(format.node) ?? new Map();
  if (!known.has(compile)) encoders.set(format.node, known.set(compile, encoderOf(format.node, { compile })));
  return known.get(compile);
}

function needsEncode(reason: string): TypeError {
  return invalidArgument(
    `framed: ${reason}, so pass the option "encode", a function from a message to bytes or text`,
  );
}
