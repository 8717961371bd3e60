// The XML declaration and the doctype. Numbers in brackets are the productions of XML 1.0.

import { describe } from '../../base/errors.ts';
import { atom, capture } from '../../combinators/building.ts';
import { end, offset } from '../../combinators/control.ts';
import type { Parser, ParserLike } from '../../combinators/parser.ts';
import {
  alt,
  between,
  lazy,
  many,
  optional,
  preceded,
  sepBy,
  seq,
  struct,
} from '../../combinators/structure.ts';
import { literal, skipWhile, textUntil, textWhile } from '../../combinators/text.ts';
import { isName, isReservedTarget, NAME_CHARACTER } from './characters.ts';

export interface ExternalId {
  readonly publicId: string | null;
  readonly systemId: string | null;
}

/** A literal that may hold references is kept as the offset of its quote, since its meaning depends on the rest. */
type LiteralOffset = number;

export interface AttributeDefinition {
  readonly name: string;
  readonly isCdata: boolean;
  readonly value: LiteralOffset | undefined;
}

export type Declaration = { readonly offset: number; readonly name: string } & (
  | { readonly kind: 'element' | 'notation' | 'instruction' | 'reference' }
  | { readonly kind: 'attributes'; readonly definitions: AttributeDefinition[] }
  | { readonly kind: 'entity' | 'parameter'; readonly value: LiteralOffset | 'external' | 'unparsed' }
);

export interface Doctype {
  readonly name: string;
  readonly id: ExternalId | undefined;
  readonly subset: { readonly text: string; readonly declarations: Declaration[] } | undefined;
}

function inQuotes<T>(inside: (quote: string) => Parser<T>): Parser<T> {
  return alt(between('"', inside('"'), '"'), between("'", inside("'"), "'"));
}

const space = atom('white space', skipWhile(/[ \t\r\n]/, { min: 1 }));
const gap = optional(space);
const nameToken = atom('a name', textWhile(NAME_CHARACTER, { min: 1 }));
const name = nameToken.filter(isName, (text) => `${describe(text)} is not a valid name`);
const choiceOf = (item: ParserLike) => seq('(', gap, sepBy(item, seq(gap, '|', gap), { min: 1 }), gap, ')');

// [23] to [26], [32], [80] and [81]
const setting = <T>(key: string, value: Parser<T>) =>
  preceded(
    seq(space, key, gap, '=', gap),
    inQuotes(() => value),
  );
const version = atom('a version such as 1.0', seq('1.', skipWhile(/[0-9]/, { min: 1 })));
const encoding = atom('the name of an encoding', seq(skipWhile(/[A-Za-z]/, { min: 1 }), skipWhile(/[\w.-]/)));

/** The value is whether the document stands alone. */
export const xmlDeclaration: Parser<boolean> = struct(
  '<?xml',
  setting('version', version),
  optional(setting('encoding', encoding)),
  { standalone: optional(setting('standalone', alt('yes', 'no'))) },
  gap,
  '?>',
)
  .map(({ standalone }) => standalone === 'yes')
  .label('the XML declaration');

// [9] to [13], [75] and [83]
const systemLiteral = inQuotes(textUntil);
const publicLiteral = inQuotes((quote) =>
  textWhile(quote === '"' ? /[-\w \r\n'()+,./:=?;!*#@$%]/ : /[-\w \r\n()+,./:=?;!*#@$%]/),
);
const literalOffset = seq(offset, systemLiteral).map(([start]) => start);
const publicId = seq('PUBLIC', space, publicLiteral).map((parts) => parts[2]);
const externalId: Parser<ExternalId> = alt(
  seq('SYSTEM', space, systemLiteral).map((parts) => ({ publicId: null, systemId: parts[2] })),
  struct({ publicId }, space, { systemId: systemLiteral }),
);

// [45] to [51]
const repetition = optional(alt('?', '*', '+'));
const particle: Parser<unknown> = seq(
  alt(
    name,
    lazy(() => group),
  ),
  repetition,
  gap,
);
const group: Parser<unknown> = seq(
  '(',
  gap,
  particle,
  alt(many(seq('|', gap, particle), { min: 1 }), many(seq(',', gap, particle))),
  ')',
);
const mixed = seq('(', gap, '#PCDATA', gap, alt(seq(many(seq('|', gap, name, gap)), ')*'), ')'));
const element = seq(space, alt('EMPTY', 'ANY', mixed, seq(group, repetition)));

// [52] to [60]
const otherType = alt(
  'IDREFS',
  'IDREF',
  'ID',
  'ENTITY',
  'ENTITIES',
  'NMTOKENS',
  'NMTOKEN',
  seq('NOTATION', space, choiceOf(name)),
  choiceOf(nameToken),
);
const defaultValue = alt(
  alt('#REQUIRED', '#IMPLIED').as(undefined),
  seq(optional(seq('#FIXED', space)), literalOffset).map(([, start]) => start),
);
const definition = struct(
  space,
  { name },
  space,
  { isCdata: alt(literal('CDATA').as(true), otherType.as(false)) },
  space,
  { value: defaultValue },
);

// [70] to [76]
const external = externalId.as('external');
const generalValue = alt(
  literalOffset,
  seq(externalId, space, 'NDATA', space, name).as('unparsed'),
  external,
);

// [28a], [29] and [82]
const head = <const Kind extends string>(kind: Kind, opening: ParserLike) =>
  struct({ offset }, opening, { name }).map((fields) => ({ kind, ...fields }));
const markup = <const Kind extends string, Body extends object>(
  kind: Kind,
  opening: ParserLike,
  body: Parser<Body>,
) => seq(head(kind, opening), body, gap, '>').map(([first, others]) => ({ ...first, ...others }));
const instruction = head('instruction', '<?').filter(
  (fields) => !isReservedTarget(fields.name),
  'An instruction cannot be called "xml"',
);
const declaration: Parser<Declaration | undefined> = alt(
  space,
  markup('element', seq('<!ELEMENT', space), struct(element)),
  markup('attributes', seq('<!ATTLIST', space), struct({ definitions: many(definition) })),
  markup('entity', seq('<!ENTITY', space), struct(space, { value: generalValue })),
  markup(
    'parameter',
    seq('<!ENTITY', space, '%', space),
    struct(space, { value: alt(literalOffset, external) }),
  ),
  markup('notation', seq('<!NOTATION', space), struct(space, alt(externalId, publicId))),
  seq(instruction, optional(seq(space, textUntil('?>'))), '?>').map(([fields]) => fields),
  seq(head('reference', '%'), ';').map(([fields]) => fields),
  seq('<!--', textUntil('--'), '-->').as(undefined),
);
const declarations = many(declaration).map((all) => all.filter((one) => one !== undefined));

/** The whole replacement text of a parameter entity. */
export const parameterText: Parser<Declaration[]> = seq(declarations, end).map(([list]) => list);

// [28]
const subset = capture(declarations.node, (input, start, stop, list: Declaration[]) => ({
  text: input.text(start, stop),
  declarations: list,
}));
export const doctypeDeclaration: Parser<Doctype> = struct(
  '<!DOCTYPE',
  space,
  { name },
  { id: optional(preceded(space, externalId)) },
  gap,
  { subset: optional(between('[', subset, seq(']', gap))) },
  '>',
).label('the doctype');
