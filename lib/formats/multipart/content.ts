// The body of a part as text.

import { decodeUtf8 } from '../../base/text-codecs.ts';
import { validEnd } from '../../base/utf8.ts';
import { encodingNamed } from '../../engine/input/transcoders.ts';
import { ParseError } from '../../engine/parse-error.ts';
import type { PartHead } from './head.ts';
import { quote } from './message.ts';
import { decodeWhole, readParameters } from './parameters.ts';

/** By the charset of the part, or else as UTF-8. A byte-order mark is dropped from a file, and is text in a field. */
export function textOf(head: PartHead, bytes: Uint8Array, replaces: boolean): string {
  const charset = head.contentType ? readParameters(head.contentType)?.parameters.get('charset') : undefined;
  const text =
    charset === undefined || /^utf-?8$/i.test(charset)
      ? utf8Of(head, bytes, replaces)
      : (decodeWhole(bytes, charset, replaces) ?? refuse(head, charset, 0));
  return head.filename !== null && text.startsWith('\ufeff') ? text.slice(1) : text;
}

function utf8Of(head: PartHead, bytes: Uint8Array, replaces: boolean): string {
  const text = decodeUtf8(bytes);
  const valid = replaces || !text.includes('\ufffd') ? bytes.length : validEnd(bytes, 0, bytes.length);
  return valid === bytes.length ? text : refuse(head, 'UTF-8', valid);
}

function refuse({ name }: PartHead, charset: string, offset: number): never {
  const fault =
    encodingNamed(charset) === undefined
      ? { reason: `The part ${quote(name)} has the unknown charset ${quote(charset)}` }
      : {
          reason: `The part ${quote(name)} is not valid ${charset}`,
          remedy: `Name its charset in its Content-Type, or accept the loss with invalidText: 'replace'`,
        };
  throw new ParseError({ code: 'INVALID_ENCODING', ...fault }, { offset });
}
