import { describe } from '../../base/errors.ts';
import { aBoolean, copyOptions, type Rules, rule } from '../../base/options.ts';
import { DONE, type Plan, type Polled, WAIT, type Wake } from '../../cursor/cursor.ts';
import type { Pipe } from '../../flow/flow.ts';
import { Operator } from '../../flow/operators/operator.ts';
import { pipeOf } from '../../flow/operators/pipe-of.ts';
import { isName } from './characters.ts';
import {
  checkedName,
  checkedText,
  refusal,
  writeAttribute,
  writeCdata,
  writeComment,
  writeDoctype,
  writeInstruction,
  writeText,
} from './markup.ts';
import { declaredPrefix, INITIAL_BINDINGS } from './namespaces.ts';
import { isRecord } from './options.ts';
import type { XmlBindings, XmlElement, XmlToken } from './tokens.ts';

/** Options of `encodeXml`. */
export interface EncodeXmlOptions {
  /** Starts with an XML declaration that names UTF-8. */
  readonly declaration?: boolean;
  /** The name of an element to put around everything, so that many elements make one document. */
  readonly root?: string;
}

/** An element to write. A value of `xmlElements` is one. */
export interface XmlTree extends Partial<Omit<XmlElement, 'children'>> {
  type: 'element';
  name: string;
  /** Without these, `text` is the content. */
  children?: readonly (XmlTree | string)[];
}

type Tag = Pick<XmlTree, 'name' | 'attributes' | 'namespaces'>;

interface OpenElement {
  readonly name: string;
  /** The prefixes that it declares, with what they meant before. */
  readonly shadowed: [prefix: string, uri: string][];
  /** The `namespaces` that it was given. */
  readonly given: XmlBindings | undefined;
}

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

const rules: Rules<EncodeXmlOptions> = {
  declaration: aBoolean,
  root: /* @__PURE__ */ rule('the name of an element', (value) => typeof value === 'string' && isName(value)),
};

/** Keeps the output one well-formed document. */
class XmlEncoder extends Operator<XmlToken | XmlTree, string> {
  readonly #open: OpenElement[] = [];
  /** What the output binds at present. */
  readonly #bindings = new Map(Object.entries(INITIAL_BINDINGS));
  #hasRoot = false;
  #hasDoctype = false;
  /** How many open elements are not the input's to close. */
  readonly #floor: number;
  /** Goes out with the first piece. */
  #head: string;
  #isOver = false;

  constructor(input: Plan<XmlToken | XmlTree>, wake: Wake, { declaration, root }: EncodeXmlOptions) {
    super(input, wake);
    this.#floor = root === undefined ? 0 : 1;
    this.#head = declaration ? DECLARATION : '';
    if (root !== undefined) this.#head += `${this.#startTag({ name: root })}>`;
  }

  protected step(): Polled<string> {
    while (!this.#isOver) {
      const token = this.input.poll();
      if (token === WAIT) return WAIT;
      this.#isOver = token === DONE;
      const written = this.#head + (token === DONE ? this.#end() : this.#write(token));
      this.#head = '';
      if (written !== '') return written;
    }
    return DONE;
  }

  #write(token: XmlToken | XmlTree): string {
    switch (token?.type) {
      case 'open':
        return `${this.#startTag(token)}>`;
      case 'close':
        return this.#endTag(token.name);
      case 'text':
        if (this.#open.length > 0) return writeText(token.text);
        if (!/[^ \t\r\n]/.test(checkedText('text', token.text))) return token.text;
        throw refusal(`the text ${describe(token.text)} is outside the root element`);
      case 'cdata':
        if (this.#open.length === 0) throw refusal('CDATA is outside the root element');
        return writeCdata(token.text);
      case 'comment':
        return writeComment(token.text);
      case 'instruction':
        return writeInstruction(token);
      case 'doctype':
        if (this.#hasRoot || this.#hasDoctype)
          throw refusal('there is at most one doctype, before the root element');
        this.#hasDoctype = true;
        return writeDoctype(token);
      case 'element':
        return this.#tree(token);
      default:
        throw refusal(`expected a token or an element, with its "type", but got ${describe(token)}`);
    }
  }

  #end(): string {
    if (!this.#hasRoot) throw refusal('the input has no element. To allow that, pass the option "root"');
    const last = this.#open.at(-1);
    if (last === undefined) return '';
    if (this.#open.length > this.#floor)
      throw refusal(`the input ended before ${describe(last.name)} was closed`);
    return `</${last.name}>`;
  }

  /** Without its `>`. */
  #startTag({ name, attributes = {}, namespaces }: Tag): string {
    const parent = this.#open.at(-1);
    if (parent === undefined && this.#hasRoot) {
      throw refusal(
        `${describe(name)} would be a second root element. To put one around them, pass the option "root"`,
      );
    }
    let written = `<${checkedName(name)}`;
    if (!isRecord(attributes)) {
      throw refusal(`the attributes of ${describe(name)} must be an object, but are ${describe(attributes)}`);
    }
    const bindings = this.#bindings;
    const shadowed: OpenElement['shadowed'] = [];
    const add = (key: string, value: string) => {
      written += writeAttribute(key, value);
      const prefix = declaredPrefix(key);
      if (prefix === undefined) return;
      shadowed.push([prefix, bindings.get(prefix) ?? '']);
      bindings.set(prefix, value);
    };
    for (const key of Object.keys(attributes)) add(key, attributes[key]);
    // An element that was cut out of its document still needs what its ancestors had declared.
    if (namespaces !== undefined && namespaces !== parent?.given) {
      for (const [prefix, uri] of Object.entries({ '': '', ...namespaces })) {
        const key = prefix === '' ? 'xmlns' : `xmlns:${prefix}`;
        if (uri !== (bindings.get(prefix) ?? '') && !Object.hasOwn(attributes, key)) add(key, uri);
      }
    }
    this.#hasRoot = true;
    this.#open.push({ name, shadowed, given: namespaces });
    return written;
  }

  #endTag(name: string): string {
    const open = this.#open.length > this.#floor ? this.#open.pop() : undefined;
    if (open === undefined) throw refusal(`${describe(name)} is closed, but no element is open`);
    if (name !== open.name) throw refusal(`${describe(name)} is closed, but ${describe(open.name)} is open`);
    for (const [prefix, uri] of open.shadowed) {
      if (uri === '') this.#bindings.delete(prefix);
      else this.#bindings.set(prefix, uri);
    }
    return `</${name}>`;
  }

  /** With a stack of its own, since a tree may be deeper than the call stack. */
  #tree(root: XmlTree): string {
    const stack: { element: XmlTree; remaining: Iterator<XmlTree | string> }[] = [];
    const ancestors = new Set<XmlTree>();
    const enter = (element: XmlTree): string => {
      if (element?.type !== 'element')
        throw refusal(`a child must be an element or a string, but is ${describe(element)}`);
      if (ancestors.has(element)) throw refusal(`the element ${describe(element.name)} contains itself`);
      const { text = '', children = text === '' ? [] : [text] } = element;
      if (!Array.isArray(children)) throw refusal(`children must be an array, but are ${describe(children)}`);
      const tag = this.#startTag(element);
      if (children.length === 0) {
        this.#endTag(element.name);
        return `${tag}/>`;
      }
      ancestors.add(element);
      stack.push({ element, remaining: children.values() });
      return `${tag}>`;
    };
    let written = enter(root);
    while (stack.length > 0) {
      const { element, remaining } = stack[stack.length - 1];
      const { done, value: child } = remaining.next();
      if (done) {
        written += this.#endTag(element.name);
        ancestors.delete(element);
        stack.pop();
      } else {
        written += typeof child === 'string' ? writeText(child) : enter(child);
      }
    }
    return written;
  }
}

/**
 * A Pipe from tokens and elements to the text of one well-formed document, a string for each. Text and attributes
 * are escaped. What cannot be written, or would make the document ill-formed, is a `CANNOT_ENCODE` error.
 *
 * @example
 * ```ts
 * import { decode } from 'chunkwise';
 * import { encodeXml, xmlElements } from 'chunkwise/xml';
 *
 * const items = decode('<a><item>1 &lt; 2</item></a>', xmlElements('item')).pipe(encodeXml({ root: 'list' }));
 * console.log((await items.toArray()).join('')); // => <list><item>1 &lt; 2</item></list>
 * ```
 */
export function encodeXml(options: EncodeXmlOptions = {}): Pipe<XmlToken | XmlTree, string> {
  const own = copyOptions('encodeXml', options, rules);
  return pipeOf((input, wake) => new XmlEncoder(input, wake, own));
}
