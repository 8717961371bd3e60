import { synchronous } from '../../base/synchronous.ts';
import { boundValue } from '../../grammar/bindings.ts';
import type { Leaf, Literal } from '../../grammar/node.ts';
import { lengthOfCharacters } from '../input/source-bytes.ts';
import { agreesWith } from '../interpreter/byte-leaves.ts';
import { type Compiled, FAILED, lacking, SHORT, UNDECIDED } from './runtime.ts';
import { runEnd, untilEnd } from './spans.ts';

export function leafClosure(leaf: Leaf): Compiled {
  switch (leaf.kind) {
    case 'literal':
      return literalClosure(leaf.detail);
    case 'skip': {
      const count = leaf.detail;
      return (runtime, position, end, closed) => {
        runtime.result =
          count > end - position ? lacking(runtime, position, count, closed) : (position + count) | 0;
      };
    }
    case 'characters':
      return (runtime, position, end, closed) => {
        const length = lengthOfCharacters(runtime.input, position, leaf.detail, end);
        runtime.result =
          length > end - position ? lacking(runtime, position, length, closed) : (position + length) | 0;
      };
    case 'run': {
      const run = leaf.detail;
      return (runtime, position, end, closed) => {
        runtime.result = runEnd(run, runtime.input, position, end, closed);
      };
    }
    case 'until':
      return (runtime, position, end, closed) => {
        runtime.result = untilEnd(leaf.detail, runtime.input, position, end, closed);
      };
    case 'rest':
      return (runtime, _position, end, closed) => {
        runtime.result = closed ? end : SHORT;
      };
    case 'succeed':
      return (runtime, position) => {
        runtime.result = position;
        return leaf.detail;
      };
    case 'earlier':
      return (runtime, position) => {
        runtime.result = position;
        const { pick, scope } = leaf.detail;
        return synchronous('earlier: the callback', pick(boundValue(runtime.bindings, scope)));
      };
    case 'fail':
      return (runtime, position) => {
        runtime.result = FAILED - position;
      };
    case 'end':
      return (runtime, position, end, closed) => {
        runtime.result = position < end ? FAILED - position : closed ? position : SHORT;
      };
    case 'atEnd':
      return (runtime, position, end, closed) => {
        runtime.result = position < end || closed ? position : SHORT;
        return position === end;
      };
    case 'token':
      return (runtime) => {
        runtime.result = UNDECIDED;
      };
  }
}

function literalClosure(literal: Literal): Compiled {
  const { value } = literal;
  const { length } = literal.bytes;
  // Most literals are one byte of punctuation.
  const onlyByte = length === 1 ? literal.bytes[0] : -1;
  return (runtime, position, end, closed) => {
    const { bytes } = runtime.input;
    if (position < end && bytes[position] === onlyByte) runtime.result = position + 1;
    else if (!agreesWith(literal, bytes, position, end)) runtime.result = FAILED - position;
    else runtime.result = length <= end - position ? position + length : closed ? FAILED - position : SHORT;
    return value;
  };
}
