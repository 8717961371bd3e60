// A start tag is one token, and a section is made of whole values. So to have sections inside a tag, it is taken
// apart into several values, and put together again afterwards.

import { ChunkwiseError, describe } from '../base/errors.ts';
import { setOwn } from '../base/records.ts';
import { flow, type Pipe } from '../flow/flow.ts';
import type { XmlOpen, XmlToken } from '../formats/xml/tokens.ts';

/** The name in a start tag, the name of an attribute, or its value. */
export interface XmlTagText {
  type: 'elementName' | 'attributeName' | 'attributeValue';
  text: string;
}

/** A value of `splitTags()`: a token, or a part of a start tag. `tag` is the start tag as it was. */
export type XmlPart = XmlToken | { type: 'tagStart'; tag: XmlOpen } | XmlTagText | { type: 'tagEnd' };

function partsOf(tag: XmlOpen): XmlPart[] {
  const parts: XmlPart[] = [
    { type: 'tagStart', tag },
    { type: 'elementName', text: tag.name },
  ];
  for (const [name, value] of Object.entries(tag.attributes)) {
    parts.push({ type: 'attributeName', text: name }, { type: 'attributeValue', text: value });
  }
  parts.push({ type: 'tagEnd' });
  return parts;
}

/** Turns each start tag into `tagStart`, its name, the name and the value of each attribute, and `tagEnd`. */
export function splitTags(): Pipe<XmlToken, XmlPart> {
  return (input) => input.flatMap((token) => (token.type === 'open' ? partsOf(token) : [token]));
}

class TagJoiner {
  /** The names of the open elements, for their end tags. */
  readonly #names: string[] = [];
  #tag: XmlOpen | undefined;
  #attribute = '';
  #previous: XmlPart['type'] | undefined;
  #index = 0;

  take(part: XmlPart): XmlToken[] {
    const tokens = this.#tag === undefined ? this.#takeOutside(part) : this.#takeInside(part, this.#tag);
    this.#previous = part.type;
    this.#index++;
    return tokens;
  }

  end(): XmlToken[] {
    if (this.#tag !== undefined) throw this.#error('the input ends inside a start tag');
    return [];
  }

  #takeOutside(part: XmlPart): XmlToken[] {
    switch (part.type) {
      case 'tagStart':
        this.#tag = { ...part.tag, attributes: {} };
        return [];
      case 'elementName':
      case 'attributeName':
      case 'attributeValue':
      case 'tagEnd':
        throw this.#error(`${part.type} is outside a start tag`);
      case 'open':
        this.#names.push(part.name);
        return [part];
      case 'close':
        return [{ ...part, name: this.#names.pop() ?? part.name }];
      default:
        return [part];
    }
  }

  #takeInside(part: XmlPart, tag: XmlOpen): XmlToken[] {
    const previous = this.#previous;
    if (previous === 'tagStart') {
      if (part.type !== 'elementName') throw this.#error('a start tag has no name');
      if (part.text !== tag.name) rename(tag, part.text);
    } else if (part.type === 'attributeName') {
      if (Object.hasOwn(tag.attributes, part.text))
        throw this.#error(`two attributes are called ${describe(part.text)}`);
      this.#attribute = part.text;
      setOwn(tag.attributes, part.text, '');
    } else if (part.type === 'attributeValue' && previous === 'attributeName') {
      setOwn(tag.attributes, this.#attribute, part.text);
    } else if (part.type === 'tagEnd') {
      this.#tag = undefined;
      return this.#takeOutside(tag);
    } else {
      throw this.#error(`${part.type} cannot follow ${previous}`);
    }
    return [];
  }

  #error(reason: string): ChunkwiseError {
    return new ChunkwiseError('INVALID_TAG', `joinTags: ${reason}, at value ${this.#index}`);
  }
}

function rename(tag: XmlOpen, name: string): void {
  tag.name = name;
  if (tag.namespaces === undefined) return;
  const colon = name.indexOf(':');
  const prefix = name.slice(0, Math.max(colon, 0));
  tag.local = name.slice(colon + 1);
  tag.uri = Object.hasOwn(tag.namespaces, prefix) ? tag.namespaces[prefix] : '';
}

/** Undoes `splitTags`. An end tag takes the name of its start tag, and an attribute without a value is empty. */
export function joinTags(): Pipe<XmlPart, XmlToken> {
  return (input) =>
    flow(() => {
      const joiner = new TagJoiner();
      return input.flatMap((part) => joiner.take(part)).concat(() => joiner.end());
    });
}
