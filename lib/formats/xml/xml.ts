import type { Format } from '../../engine/format.ts';
import { ScannerFormat } from '../../engine/scanners/scanner.ts';
import { xmlTraits } from './encoding.ts';
import { type XmlOptions, xmlSettingsOf } from './options.ts';
import { XmlScanner } from './scanner.ts';
import type { XmlNamespaced, XmlToken } from './tokens.ts';

/**
 * The tokens of an XML 1.0 document, which must be well-formed. Nothing external is ever loaded.
 *
 * @example
 * ```ts
 * import { decode } from 'chunkwise';
 * import { xml } from 'chunkwise/xml';
 *
 * const tokens = await decode('<p>café</p>', xml()).toArray();
 * console.log(tokens.map((token) => token.type)); // => [ 'open', 'text', 'close' ]
 * ```
 */
export function xml(options: XmlOptions & { readonly namespaces: true }): Format<XmlToken<XmlNamespaced>>;
export function xml(options?: XmlOptions): Format<XmlToken>;
export function xml(options: XmlOptions = {}): Format<XmlToken> {
  const own = xmlSettingsOf('xml', options);
  return new ScannerFormat(xmlTraits('xml()'), (input, settings) => new XmlScanner(input, settings, own));
}
