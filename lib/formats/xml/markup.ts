// Writes one piece of markup, so that it reads back as the same data, or refuses.

import { type ChunkwiseError, cannotEncode, describe } from '../../base/errors.ts';
import { replaceEach } from '../../base/text-builder.ts';
import { parseAll } from '../../engine/create-decoder.ts';
import { ParseError } from '../../engine/parse-error.ts';
import { codePointName, FORBIDDEN_CHARACTER, isName, isReservedTarget } from './characters.ts';
import type { XmlDoctype, XmlInstruction } from './tokens.ts';
import { xml } from './xml.ts';

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

const escapeOne = ([character]: RegExpExecArray): string => ESCAPES[character];

export function refusal(message: string, cause?: unknown): ChunkwiseError {
  return cannotEncode(`encodeXml: ${message}`, cause);
}

export function checkedName(name: unknown): string {
  if (typeof name === 'string' && isName(name)) return name;
  throw refusal(`${describe(name)} is not a valid name`);
}

export function checkedText(what: string, text: unknown): string {
  if (typeof text !== 'string') throw refusal(`${what} must be a string, but is ${describe(text)}`);
  const forbidden = FORBIDDEN_CHARACTER.exec(text)?.[0].charCodeAt(0);
  if (forbidden === undefined) return text;
  throw refusal(`${what} holds ${codePointName(forbidden)}, which XML does not allow`);
}

/** For places that have no escapes. A CR there would be read as LF. */
function verbatim(what: string, text: unknown, terminator?: string): string {
  const checked = checkedText(what, text);
  const held = ['\r', terminator].find((mark) => mark !== undefined && checked.includes(mark));
  if (held !== undefined) throw refusal(`${what} cannot hold ${describe(held)}`);
  return checked;
}

export function writeText(text: unknown): string {
  return replaceEach(checkedText('text', text), /[&<>\r]/g, escapeOne);
}

export function writeAttribute(name: string, value: unknown): string {
  const what = `the attribute ${checkedName(name)}`;
  return ` ${name}="${replaceEach(checkedText(what, value), /[&<>"\t\n\r]/g, escapeOne)}"`;
}

/** The section is interrupted for what it cannot hold. */
export function writeCdata(text: unknown): string {
  const inside = checkedText('CDATA', text)
    .replaceAll(']]>', ']]]]><![CDATA[>')
    .replaceAll('\r', ']]>&#13;<![CDATA[');
  return `<![CDATA[${inside}]]>`;
}

export function writeComment(text: unknown): string {
  const inside = verbatim('a comment', text, '--');
  if (inside.endsWith('-')) throw refusal('a comment cannot end in "-"');
  return `<!--${inside}-->`;
}

export function writeInstruction({ target, text }: XmlInstruction): string {
  if (isReservedTarget(checkedName(target))) {
    throw refusal('an instruction cannot be called "xml". For the XML declaration, pass declaration: true');
  }
  const inside = verbatim('an instruction', text, '?>');
  if (/^[ \t\n]/.test(inside)) throw refusal('the text of an instruction cannot start with white space');
  return inside === '' ? `<?${target}?>` : `<?${target} ${inside}?>`;
}

function writeIdentifier(what: string, text: unknown): string {
  const inside = verbatim(what, text);
  if (!inside.includes('"')) return `"${inside}"`;
  if (!inside.includes("'")) return `'${inside}'`;
  throw refusal(`${what} cannot hold both kinds of quote`);
}

export function writeDoctype({ name, publicId = null, systemId = null, subset = null }: XmlDoctype): string {
  const parts = ['<!DOCTYPE', checkedName(name)];
  if (publicId !== null) parts.push('PUBLIC', writeIdentifier('the publicId', publicId));
  else if (systemId !== null) parts.push('SYSTEM');
  if (systemId !== null || publicId !== null) parts.push(writeIdentifier('the systemId', systemId));
  if (subset !== null) parts.push(`[${verbatim('the subset', subset)}]`);
  const written = `${parts.join(' ')}>`;
  // A subset could close the doctype and go on with markup of its own. Then less of it is read back.
  if (readBack(written).subset !== subset) throw refusal('the doctype is malformed: its subset ends early');
  return written;
}

function readBack(doctype: string): XmlDoctype {
  try {
    return parseAll(xml(), doctype, { take: 1, maxRecordBytes: Infinity })[0] as XmlDoctype;
  } catch (error) {
    throw error instanceof ParseError ? refusal(`the doctype is malformed. ${error.message}`, error) : error;
  }
}
