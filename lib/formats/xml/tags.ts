import { APOSTROPHE, EQUALS, GREATER_THAN, QUOTE, SLASH, SPACE } from '../../base/ascii.ts';
import { describe } from '../../base/errors.ts';
import { setOwn } from '../../base/records.ts';
import { limitFault } from '../../engine/parse-error.ts';
import type { Name, Names } from './names.ts';
import type { Source } from './source.ts';
import type { TextReader } from './text.ts';
import type { XmlClose, XmlOpen } from './tokens.ts';

/**
 * Reads start tags and end tags, and keeps the elements that are open. Documents repeat themselves, so it first
 * tries the name that came in the same place last time.
 */
export class TagReader {
  /** How many elements are open. */
  depth = 0;
  /** Whether the innermost was written `<a/>`, and so is to be closed without an end tag. */
  isEmpty = false;
  readonly #names: Names;
  readonly #text: TextReader;
  readonly #maxAttributes: number;
  /** The open elements, and after them the one that was closed last. */
  readonly #open: Name[] = [];
  #followsSibling = false;

  constructor(names: Names, text: TextReader, maxItems: number) {
    this.#maxAttributes = maxItems;
    this.#names = names;
    this.#text = text;
  }

  /** The end tag that is due, for errors. */
  get awaited(): string {
    return describe(`</${this.#open[this.depth - 1].text}>`);
  }

  /** [40] and [44] */
  readStart(source: Source, start: number): XmlOpen | undefined {
    const { bytes, numbers: words } = source.input;
    const { end } = source;
    const { depth } = this;
    const open = this.#open;
    let name =
      depth === 0 ? undefined : this.#followsSibling ? open[depth].nextSibling : open[depth - 1].firstChild;
    if (name === undefined || !name.isWholeAt(bytes, words, start + 1, end)) {
      name = this.#readElementName(source, start + 1);
      if (name === undefined) return undefined;
    }
    const attributes: Record<string, string> = {};
    let last = start + 1 + name.length;
    if (bytes[last] !== GREATER_THAN) {
      if (!this.#readAttributes(source, last, name, attributes)) return undefined;
      last = source.after;
      const isEmpty = bytes[last] === SLASH;
      if (isEmpty && ++last === end) return undefined;
      if (bytes[last] !== GREATER_THAN) throw source.expected(last, '">"');
      this.isEmpty = isEmpty;
    }
    source.after = last + 1;
    open[depth] = name;
    this.depth = depth + 1;
    this.#followsSibling = false;
    return { type: 'open', name: name.text, attributes };
  }

  /** [42] The end tag of the innermost element, which must not be among the outermost `floor`. */
  readEnd(source: Source, start: number, floor: number): XmlClose | undefined {
    if (this.depth > floor) {
      const { input } = source;
      const name = this.#open[this.depth - 1];
      const last = start + 2 + name.length;
      if (
        last + 3 <= source.end &&
        input.bytes[last] === GREATER_THAN &&
        name.isAt(input.numbers, start + 2)
      ) {
        source.after = last + 1;
        return this.close();
      }
    }
    return this.#readOtherEnd(source, start, floor);
  }

  close(): XmlClose {
    this.isEmpty = false;
    this.#followsSibling = true;
    return { type: 'close', name: this.#open[--this.depth].text };
  }

  #readElementName(source: Source, start: number): Name | undefined {
    const name = this.#names.read(source, start, 'the name of an element');
    if (name === undefined || this.depth === 0) return name;
    if (this.#followsSibling) this.#open[this.depth].nextSibling = name;
    else this.#open[this.depth - 1].firstChild = name;
    return name;
  }

  /** [41] Up to the `>` or `/` that follows them. False if that is not at hand. */
  #readAttributes(source: Source, start: number, element: Name, attributes: Record<string, string>): boolean {
    const { bytes, numbers: words } = source.input;
    const { end } = source;
    // One bit for each attribute so far, which spares nearly every search for a duplicate.
    let seen = 0;
    let count = 0;
    let previous = element;
    for (let after = start; after < end; after = source.after) {
      let position = bytes[after] === SPACE ? after + 1 : after;
      if (position < end && bytes[position] <= SPACE) position = source.skipSpace(position);
      if (position === end) return false;
      if (bytes[position] === GREATER_THAN || bytes[position] === SLASH) {
        source.after = position;
        return true;
      }
      if (position === after) throw source.expected(position, 'white space', '">"', '"/>"');
      if (++count > this.#maxAttributes) {
        throw source.input.error(position, limitFault('The tag', 'maxItems', this.#maxAttributes));
      }
      let key = previous.nextAttribute;
      if (key === undefined || !key.isWholeAt(bytes, words, position, end)) {
        key = this.#names.read(source, position, 'an attribute or the end of the tag');
        if (key === undefined) return false;
        previous.nextAttribute = key;
      }
      if ((seen & key.bit) !== 0 && Object.hasOwn(attributes, key.text)) {
        throw source.error(position, `The attribute ${describe(key.text)} is given twice`);
      }
      seen |= key.bit;
      position += key.length;
      const isTight = position + 1 < end && bytes[position] === EQUALS && bytes[position + 1] === QUOTE;
      const quote = isTight ? position + 1 : findQuote(source, position);
      const value = quote === end ? undefined : this.#text.readValue(source, quote);
      if (value === undefined) return false;
      setOwn(attributes, key.text, value);
      previous = key;
    }
    return false;
  }

  #readOtherEnd(source: Source, start: number, floor: number): XmlClose | undefined {
    const name = this.#names.read(source, start + 2, 'the name of an element');
    if (name === undefined) return undefined;
    if (this.depth === floor) throw source.error(start, `${describe(`</${name.text}>`)} has no start tag`);
    if (name.text !== this.#open[this.depth - 1].text) {
      throw source.input.error(start, {
        code: 'UNEXPECTED_INPUT',
        reason: `Expected ${this.awaited}, but found ${describe(`</${name.text}>`)}`,
        expected: [this.awaited],
      });
    }
    const last = source.skipSpace(source.after);
    if (last === source.end) return undefined;
    if (source.input.bytes[last] !== GREATER_THAN) throw source.expected(last, '">"');
    source.after = last + 1;
    return this.close();
  }
}

/** [25] From the end of an attribute's name: the position of its opening quote, or `end`. */
function findQuote(source: Source, start: number): number {
  const { bytes } = source.input;
  const equals = source.skipSpace(start);
  if (equals === source.end) return equals;
  if (bytes[equals] !== EQUALS) throw source.expected(equals, '"="');
  const quote = source.skipSpace(equals + 1);
  if (quote === source.end || bytes[quote] === QUOTE || bytes[quote] === APOSTROPHE) return quote;
  throw source.expected(quote, 'a value in quotes');
}
