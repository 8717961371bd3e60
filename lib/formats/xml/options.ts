import { aBoolean, aCount, checkOptions, type Rules, rule } from '../../base/options.ts';
import { isName } from './characters.ts';

/** Options of `xml` and `xmlElements`. */
export interface XmlOptions {
  /** Resolves prefixes, and checks the rules of Namespaces in XML 1.0. Off by default. */
  readonly namespaces?: boolean;
  /** Reads any number of root elements, or of whole documents, one after the other. Off by default. */
  readonly fragments?: boolean;
  /** Plain text for entities that the document does not define itself, as in `{ nbsp: '\u00a0' }`. */
  readonly entities?: Readonly<Record<string, string>>;
  /** How much entities and defaults may add to a document, besides what the ratio allows. 1 MiB by default. */
  readonly maxExpansionBytes?: number;
  /** How much they may add for each byte of the document so far. 100 by default. */
  readonly maxExpansionRatio?: number;
}

/** The options with their defaults filled in. */
export interface XmlSettings extends Required<Omit<XmlOptions, 'entities'>> {
  readonly entities: ReadonlyMap<string, string>;
}

/** Not an array or a Map, whose entries would be misread or lost. */
export function isRecord(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}

const rules: Rules<XmlOptions> = {
  namespaces: aBoolean,
  fragments: aBoolean,
  entities: /* @__PURE__ */ rule(
    `an object of strings by name, such as { nbsp: ' ' }`,
    (value) =>
      isRecord(value) &&
      Object.entries(value).every(([name, text]) => isName(name) && typeof text === 'string'),
  ),
  maxExpansionBytes: aCount,
  maxExpansionRatio: aCount,
};

export function xmlSettingsOf(caller: string, options: XmlOptions): XmlSettings {
  checkOptions(caller, options, rules);
  return {
    namespaces: options.namespaces ?? false,
    fragments: options.fragments ?? false,
    entities: new Map(Object.entries(options.entities ?? {})),
    maxExpansionBytes: options.maxExpansionBytes ?? 1024 * 1024,
    maxExpansionRatio: options.maxExpansionRatio ?? 100,
  };
}
