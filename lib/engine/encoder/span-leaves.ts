// How literals, text and bytes are written.

import { agrees, byteString, isBytes, NO_BYTES } from '../../base/bytes.ts';
import { describe } from '../../base/errors.ts';
import { hasLoneSurrogate } from '../../base/utf8.ts';
import { firstBytes } from '../../grammar/analysis.ts';
import { characterWidth, INSIDE } from '../../grammar/character-set.ts';
import type { FieldEncoding, Quoting, SpanInverse } from '../../grammar/inverse.ts';
import type { Node, NodeOf } from '../../grammar/node.ts';
import { MORE } from '../signals.ts';
import { BYTES, type Domain, domain, STRING } from './domain.ts';
import { areEqual } from './equality.ts';
import type { Output } from './output.ts';
import type { Leaf } from './parts.ts';
import { mayHave, type Read } from './reader.ts';
import { between, counted, rethrowIfFatal, show } from './refusal.ts';
import { spellingOf } from './spelling.ts';
import { areDisjoint, EVERY_BYTE, isEnd, tableOf } from './starts.ts';

/** More padding than this comes from a mistaken length. */
const MOST_PADDING = 2 ** 30;

export function literalLeaf(literal: Uint8Array): Leaf {
  const [byte] = literal;
  const write: Leaf['write'] =
    literal.length === 0
      ? () => true
      : literal.length === 1
        ? (output) => output.addByte(byte)
        : (output) => output.addBytes(literal);
  return { kind: 'leaf', expected: 'any value', write, literal };
}

/** Writes nothing. */
export function testLeaf(expected: Leaf['expected'], accepts: (value: unknown) => boolean): Leaf {
  return { kind: 'leaf', expected, write: (_, value) => accepts(value), literal: NO_BYTES };
}

export function constantLeaf(constant: unknown): Leaf {
  const write: Leaf['write'] = (_, value) => value === constant || areEqual(value, constant);
  const expected = isBytes(constant) ? `the bytes ${describe(byteString(constant))}` : show(constant);
  return { kind: 'leaf', expected, write, literal: NO_BYTES, constant: { value: constant } };
}

/** Zeros up to the end of a block whose size is given. */
export function paddingLeaf(): Leaf {
  const write: Leaf['write'] = (output) => {
    const count = output.blockEnd - output.position;
    if (Number.isInteger(count) && count > 0 && count <= MOST_PADDING) {
      const start = output.advance(count);
      output.bytes.fill(0, start, output.position);
    }
    return true;
  };
  return {
    kind: 'leaf',
    expected: 'any value',
    write,
    firstBytes: tableOf('\0'),
    mayBeEmpty: true,
    stopsBefore: isEnd,
  };
}

/** How a value becomes bytes, wherever those end. */
export type Content = Pick<Leaf, 'write'> & {
  readonly name: string;
  readonly takes: Domain;
  readonly isPadded?: boolean;
};

const TEXT = /* @__PURE__ */ domain(STRING);

function utf16(name: string, isLittleEndian: boolean): Content {
  const write: Leaf['write'] = (output, value) => {
    if (typeof value !== 'string' || hasLoneSurrogate(value)) return false;
    for (let index = 0; index < value.length; index++) {
      const unit = value.charCodeAt(index);
      output.addByte(isLittleEndian ? unit : unit >> 8);
      output.addByte(isLittleEndian ? unit >> 8 : unit);
    }
    return true;
  };
  return { name, takes: TEXT, write };
}

export const CONTENTS: Readonly<Record<FieldEncoding | 'bytes', Content>> = {
  bytes: {
    name: 'a Uint8Array',
    takes: /* @__PURE__ */ domain(BYTES),
    write(output, value) {
      if (!isBytes(value)) return false;
      if (value.constructor !== Uint8Array) output.hasBuffer = true;
      return output.addBytes(value);
    },
  },
  'utf-8': {
    name: 'well-formed text',
    takes: TEXT,
    write: (output, value) => typeof value === 'string' && output.addText(value),
  },
  latin1: {
    name: 'Latin-1 text',
    takes: TEXT,
    write(output, value) {
      if (typeof value !== 'string' || /[^\0-\xff]/.test(value)) return false;
      for (let index = 0; index < value.length; index++) output.addByte(value.charCodeAt(index));
      return true;
    },
  },
  'utf-16le': /* @__PURE__ */ utf16('well-formed UTF-16 text', true),
  'utf-16be': /* @__PURE__ */ utf16('well-formed UTF-16 text', false),
};

/** Padding goes up to the width of `extent`, or else to the end of a block whose size is given. */
export function contentOf({ encoding, pad }: SpanInverse, extent: Node): Content {
  const content = CONTENTS[encoding];
  if (pad === undefined) return content;
  const width = extent.kind === 'skip' ? extent.detail : undefined;
  const write: Leaf['write'] = (output, value) => {
    const end = width === undefined ? output.blockEnd : output.position + width;
    if (typeof value !== 'string' || value.endsWith(pad) || !content.write(output, value)) return false;
    const start = output.position;
    // A text that is too long is refused by whatever gave the width.
    if (!Number.isInteger(end) || start >= end || end - start > MOST_PADDING) return true;
    content.write(output, pad);
    const padLength = output.position - start;
    if ((end - start) % padLength !== 0) return false;
    const bytes = output.reserve(end - output.position);
    for (let index = output.position; index < end; index++) bytes[index] = bytes[index - padLength];
    output.position = end;
    return true;
  };
  const name = `${content.name} that does not end in ${describe(pad)}`;
  return { name, takes: TEXT, write, isPadded: true };
}

/** Writes content that `extent` is to take, all of it and no more. */
export function spanLeaf(content: Content, extent: Node, read: Read): Leaf {
  const { name, takes, write: add } = content;
  const leaf = (expected: string, fits: Fits, traits: Partial<Leaf>): Leaf => ({
    kind: 'leaf',
    expected,
    takes,
    write(output, value) {
      const start = output.position;
      return add(output, value) && fits(output, start);
    },
    mayBeEmpty: true,
    ...traits,
  });
  if (extent.inverse?.kind === 'until') {
    const { delimiter } = extent.inverse;
    const suspects = firstBytes(delimiter) ?? EVERY_BYTE;
    const fits: Fits = (output, start) => {
      const { bytes, position } = output;
      for (let at = start; at < position; at++) if (suspects[bytes[at]] !== 0) output.needsReadBack = true;
      return true;
    };
    return leaf(name, fits, {
      stopsBefore: (next) =>
        !next.mayEnd &&
        !mayHave(delimiter, ['earlier']) &&
        lengthRead(read, delimiter, Uint8Array.from(next.prefix), false) >= 0,
    });
  }
  switch (extent.kind) {
    case 'rest':
      return { kind: 'leaf', expected: name, takes, write: add, mayBeEmpty: true, stopsBefore: isEnd };
    case 'skip': {
      const width = extent.detail;
      const fits: Fits = (output, start) => output.position - start === width;
      const size = `${content.isPadded ? ' and can be padded to' : ' of'} ${counted(width, 'byte')}`;
      return leaf(name + size, fits, { mayBeEmpty: width === 0 });
    }
    case 'run': {
      const { set, min, max } = extent.detail;
      return leaf(`${between(min, max, 'character')} of ${set.expected}`, fitsClass(extent), {
        firstBytes: set.table,
        mayBeEmpty: min === 0,
        stopsBefore: (next) => min === max || areDisjoint(set.table, next.bytes),
      });
    }
    case 'until': {
      const { bytes, latin1 } = extent.detail;
      return leaf(`${name} without ${describe(latin1)}`, lacksDelimiter(bytes), {
        stopsBefore: (next) => !next.mayEnd && bytes.every((byte, index) => byte === next.prefix[index]),
      });
    }
    default: {
      // Reading the text alone lets a choice go on to its next option. What follows it is left to the reading back.
      const needsContext = mayHave(extent, ['earlier', 'lookahead', 'not', 'atEnd']);
      const fits: Fits = ({ bytes, position }, start) =>
        needsContext || lengthRead(read, extent, bytes.slice(start, position), true) === position - start;
      const expected = extent.kind === 'label' ? extent.detail.name : 'text that its parser matches';
      const first = firstBytes(extent);
      return leaf(expected, fits, {
        firstBytes: first,
        mayBeEmpty: first === undefined,
        stopsBefore: () => false,
      });
    }
  }
}

/** Checks the bytes from `start` to the position. */
type Fits = (output: Output, start: number) => boolean;

/** -1 unless it matches. */
function lengthRead(read: Read, node: Node, bytes: Uint8Array, ended: boolean): number {
  try {
    const { value, end } = read(node, bytes, ended);
    return value === MORE ? -1 : end;
  } catch (error) {
    rethrowIfFatal(error);
    return -1;
  }
}

function fitsClass({ detail: { set, min, max } }: NodeOf<'run'>): Fits {
  const { table } = set;
  return ({ bytes, position: end }, start) => {
    let count = 0;
    for (let position = start; position < end; count++) {
      const entry = table[bytes[position]];
      const width = entry <= INSIDE ? entry : characterWidth(set, bytes, position, end, true);
      if (width === 0) return false;
      position += width;
    }
    return count >= min && count <= max;
  };
}

/** The delimiter is put behind the content, since a match may begin in the one and end in the other. */
function lacksDelimiter(delimiter: Uint8Array): Fits {
  const [first] = delimiter;
  return (output, start) => {
    const end = output.position;
    output.addBytes(delimiter);
    output.position = end;
    const { bytes } = output;
    for (let position = start; position < end; position++) {
      if (bytes[position] === first && agrees(bytes, position, bytes.length, delimiter)) return false;
    }
    return true;
  };
}

export function quotedLeaf(quoting: Quoting): Leaf {
  const { quote, escaper } = quoting;
  const isDoubled = quote === escaper;
  const { spell, unspelled } = spellingOf(quoting);
  const quoteByte = quote.charCodeAt(0);
  const write: Leaf['write'] = (output, value) => {
    const spelled = typeof value === 'string' ? spell(value) : undefined;
    return (
      spelled !== undefined &&
      output.addByte(quoteByte) &&
      output.addText(spelled) &&
      output.addByte(quoteByte)
    );
  };
  const exception = ` with no ${unspelled.map(describe).join(' or ')} that its escapes cannot spell`;
  return {
    kind: 'leaf',
    expected: `well-formed text${unspelled.length > 0 ? exception : ''}`,
    takes: TEXT,
    write,
    firstBytes: tableOf(quote),
    stopsBefore: (next) => !isDoubled || next.bytes[quoteByte] === 0,
  };
}
