// Splitters of XML tokens.

import { invalidArgument } from '../base/errors.ts';
import { checkArgument, rule } from '../base/options.ts';
import type { XmlOpen, XmlToken } from '../formats/xml/tokens.ts';
import { type Sink, Splitter } from './splitter.ts';
import type { XmlPart, XmlTagText } from './tag-parts.ts';
import { aToken } from './token-text.ts';
import { byValue, passes } from './values.ts';

/** A name as it is written, with its prefix, or a test of the start tag. */
export type ElementTest = string | ((tag: XmlOpen) => unknown);

/** A name as it is written, with its prefix, or a test of the name. */
export type AttributeTest = string | ((name: string) => unknown);

type Take = (part: XmlPart, output: Sink) => void;

const aTest = /* @__PURE__ */ rule(
  'a name or a function',
  (value) => value === undefined || typeof value === 'string' || typeof value === 'function',
);

function testOf<Subject>(
  caller: string,
  test: string | ((subject: Subject) => unknown) | undefined,
  nameOf: (subject: Subject) => string,
): (subject: Subject) => boolean {
  checkArgument(caller, 'the test', test, aTest);
  if (typeof test === 'function') return (subject) => passes(caller, test, subject);
  return (subject) => test === undefined || nameOf(subject) === test;
}

function splitterOf<T, Matched>(caller: string, start: () => Take): Splitter<T, Matched> {
  return new Splitter((sink, isText) => {
    const take = start();
    return byValue<XmlPart>(sink, isText, (part, output) => {
      checkArgument(caller, 'each value', part, aToken);
      take(part, output);
    });
  });
}

function elementSplitter<T>(caller: string, test: ElementTest | undefined, hasTags: boolean): Splitter<T> {
  const accepts = testOf(caller, test, (tag: XmlOpen) => tag.name);
  return splitterOf(caller, () => {
    /** Counts from the matched element. */
    let depth = 0;
    return (part, output) => {
      const tag = part.type === 'open' ? part : part.type === 'tagStart' ? part.tag : undefined;
      if (tag !== undefined && (depth > 0 || accepts(tag))) depth++;
      const isLast = part.type === 'close' && depth > 0 && --depth === 0;
      if (hasTags && depth > 0) output.open();
      if (!hasTags && isLast) output.close();
      output.write(part);
      if (isLast) output.close();
      else if (depth > 0 && (part.type === 'open' || part.type === 'tagEnd')) output.open();
    };
  });
}

/** Each element that passes `test`, at any depth, with its tags. One inside another is part of the outer one. */
export function elements<T extends XmlPart = XmlToken>(test?: ElementTest): Splitter<T> {
  return elementSplitter('elements', test, true);
}

/** What stands between the tags of each of those elements. */
export function elementContent<T extends XmlPart = XmlToken>(test?: ElementTest): Splitter<T> {
  return elementSplitter('elementContent', test, false);
}

/** Sections from a part of type `first` to the next of type `last`, if the latest tag or name was accepted. */
function partSplitter(
  caller: string,
  first: XmlTagText['type'],
  last: XmlTagText['type'],
  decide: (part: XmlPart) => boolean | undefined,
  isAcceptedAtFirst: boolean,
): Splitter<XmlPart, XmlTagText> {
  return splitterOf(caller, () => {
    let isAccepted = isAcceptedAtFirst;
    return (part, output) => {
      if (part.type === 'open') {
        throw invalidArgument(
          `${caller}: a start tag is still one token. Put splitTags() before, and joinTags() after`,
        );
      }
      isAccepted = decide(part) ?? isAccepted;
      if (part.type !== last || part.type === first) output.close();
      if (part.type === first && isAccepted) output.open();
      output.write(part);
      if (part.type === last) output.close();
    };
  });
}

/** After `splitTags`: the name of each element that passes `test`. */
export function elementNames(test?: ElementTest): Splitter<XmlPart, XmlTagText> {
  const accepts = testOf('elementNames', test, (tag: XmlOpen) => tag.name);
  const decide = (part: XmlPart) => (part.type === 'tagStart' ? accepts(part.tag) : undefined);
  return partSplitter('elementNames', 'elementName', 'elementName', decide, test === undefined);
}

function attributeSplitter(
  caller: string,
  test: AttributeTest | undefined,
  first: XmlTagText['type'],
  last: XmlTagText['type'],
): Splitter<XmlPart, XmlTagText> {
  const accepts = testOf(caller, test, (name: string) => name);
  const decide = (part: XmlPart) => (part.type === 'attributeName' ? accepts(part.text) : undefined);
  return partSplitter(caller, first, last, decide, test === undefined);
}

/** After `splitTags`: each attribute that passes `test`, as its name and its value. */
export function attributes(test?: AttributeTest): Splitter<XmlPart, XmlTagText> {
  return attributeSplitter('attributes', test, 'attributeName', 'attributeValue');
}

/** After `splitTags`: the name of each attribute that passes `test`. */
export function attributeNames(test?: AttributeTest): Splitter<XmlPart, XmlTagText> {
  return attributeSplitter('attributeNames', test, 'attributeName', 'attributeName');
}

/** After `splitTags`: the value of each attribute that passes `test`. */
export function attributeValues(test?: AttributeTest): Splitter<XmlPart, XmlTagText> {
  return attributeSplitter('attributeValues', test, 'attributeValue', 'attributeValue');
}
