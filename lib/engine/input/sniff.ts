// Tells the encoding of a text from its first bytes. It waits only while they could still be a signature.

import { CARRIAGE_RETURN, LINE_FEED } from '../../base/ascii.ts';
import { describe } from '../../base/errors.ts';
import type { Traits } from '../format.ts';
import { ParseError } from '../parse-error.ts';
import { encodingNamed } from './transcoders.ts';

export interface Sniffed {
  readonly encoding: string;
  readonly markLength: number;
}

/** In a signature, stands for any byte but NUL, LF and CR. */
const ANY = '?';

const MARKS = [
  ['\xff\xfe\0\0', 'utf-32'],
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
] as const;

const MISTAKES = [
  ['?\0?\0', 'UTF-16 without a byte-order mark', `Pass encoding: 'utf-16le'`],
  ['\0?\0?', 'UTF-16 without a byte-order mark', `Pass encoding: 'utf-16be'`],
  ['\0\0\xfe\xff', 'UTF-32', 'Save it as UTF-8'],
  ['\x1f\x8b', 'gzip', 'Decompress it first'],
  ['PK\x03\x04', 'a ZIP archive, such as an .xlsx workbook', 'Extract it, or save it as text'],
] as const;

/** Undefined if more bytes must decide. A byte-order mark overrules `named`, which overrules a declaration. */
export function sniff(
  head: Uint8Array,
  isWhole: boolean,
  traits: Traits,
  named: string | undefined,
): Sniffed | undefined {
  const marked = sniffSignatures(head, isWhole, traits, named);
  if (marked !== null) return marked;
  const declared = named ?? (traits.declaredEncoding ? traits.declaredEncoding(head) : null);
  if (declared === undefined && !isWhole) return undefined;
  const encoding = encodingNamed(declared ?? 'utf-8');
  if (encoding !== undefined) return { encoding, markLength: 0 };
  throw refusal(
    `The input names an unknown encoding, ${describe(declared)},`,
    'Give the right one as the option "encoding"',
  );
}

/** As `sniff`, but null if the text starts with no signature. */
function sniffSignatures(
  head: Uint8Array,
  isWhole: boolean,
  traits: Traits,
  named: string | undefined,
): Sniffed | null | undefined {
  for (const [mark, encoding] of MARKS) {
    if (!mayStartWith(head, isWhole, mark)) continue;
    if (head.length < mark.length) return undefined;
    if (encoding === 'utf-32') throw refusal('The input looks like UTF-32', 'Save it as UTF-8');
    if (traits.input === 'utf-8' && encoding !== 'utf-8') {
      throw refusal(`The input is UTF-16, but ${traits.name} is UTF-8 only`, 'Save it as UTF-8');
    }
    return { encoding, markLength: mark.length };
  }
  for (const [signature, what, remedy] of traits.sniffs && named === undefined ? MISTAKES : []) {
    if (!mayStartWith(head, isWhole, signature)) continue;
    if (head.length < signature.length) return undefined;
    throw refusal(
      `The input looks like ${what}`,
      traits.input === 'utf-8' ? 'It must be plain UTF-8' : remedy,
    );
  }
  return null;
}

function mayStartWith(head: Uint8Array, isWhole: boolean, signature: string): boolean {
  if (isWhole && head.length < signature.length) return false;
  for (let index = 0; index < Math.min(head.length, signature.length); index++) {
    const byte = head[index];
    const isAny = byte !== 0 && byte !== LINE_FEED && byte !== CARRIAGE_RETURN;
    if (signature[index] === ANY ? !isAny : signature.charCodeAt(index) !== byte) return false;
  }
  return true;
}

function refusal(reason: string, remedy: string): ParseError {
  return new ParseError({ code: 'INVALID_ENCODING', reason, remedy }, { offset: 0, line: 1, column: 1 });
}
