// Reads the public API from the declarations in dist/, which hold the TSDoc and leave out what is internal.

import { readFileSync } from 'node:fs';
import { parseSync } from 'rolldown/utils';

const root = new URL('../../', import.meta.url);

const KINDS = {
  TSDeclareFunction: 'function',
  VariableDeclaration: 'value',
  ClassDeclaration: 'class',
  TSInterfaceDeclaration: 'interface',
  TSTypeAliasDeclaration: 'type',
};

/**
 * Each entry point as `{ specifier, items }`. An item has a `name`, a `kind`, its `signatures`, its `doc` and its
 * `members`, which are items too.
 */
export function readApi() {
  const { exports } = JSON.parse(readFileSync(new URL('package.json', root), 'utf8'));
  return Object.entries(exports)
    .filter(([, target]) => target.types)
    .map(([path, { types }]) => ({
      specifier: `chunkwise${path.slice(1)}`,
      items: itemsOf(new URL(types.node.require, root)),
    }));
}

/** The lines of test/exports.txt. */
export function publicNames(api) {
  const hasListedMembers = ({ name, kind }) => kind === 'namespace' || name === 'Parser' || name === 'Flow';
  return api
    .flatMap(({ specifier, items }) =>
      items.flatMap((item) => [
        `${specifier} ${item.name}`,
        ...(hasListedMembers(item) ? item.members : [])
          .filter(({ name, kind }) => !name.startsWith('[') && kind !== 'type' && kind !== 'interface')
          .map(({ name }) => `${specifier} ${item.name}.${name}`),
      ]),
    )
    .sort();
}

function itemsOf(url) {
  return [...readModule(url).exported]
    .map(([name, binding]) => ({ ...describe(binding), name }))
    .sort((left, right) => left.name.localeCompare(right.name, 'en'));
}

const modules = new Map();

/** A module's names, all of them and those that it exports, each with a function that finds its declaration. */
function readModule(url) {
  if (modules.has(url.href)) return modules.get(url.href);
  const text = readFileSync(url, 'utf8');
  const { program, comments, errors } = parseSync(url.pathname, text, { lang: 'dts' });
  if (errors.length > 0) throw new Error(`${url.pathname}: ${errors[0].message}`);
  const module = { text, comments, names: new Map(), exported: new Map() };
  modules.set(url.href, module);
  for (const statement of program.body) addStatement(module, statement, url);
  return module;
}

function addStatement(module, statement, url) {
  const { type, source, specifiers = [] } = statement;
  const from = source?.value.startsWith('.')
    ? new URL(source.value.replace(/cjs$/, 'd.cts'), url)
    : undefined;
  const foreign = (name) => () => from && readModule(from).exported.get(name)?.();
  if (type === 'ImportDeclaration') {
    for (const { type: kind, local, imported } of specifiers) {
      const isNamespace = kind === 'ImportNamespaceSpecifier' && from !== undefined;
      module.names.set(local.name, isNamespace ? () => ({ namespace: from }) : foreign(imported?.name));
    }
  } else if (type === 'ExportAllDeclaration') {
    for (const entry of readModule(from).exported) module.exported.set(...entry);
  } else if (type === 'ExportNamedDeclaration' && !statement.declaration) {
    for (const { local, exported } of specifiers) {
      const own = () => ({ ...module.names.get(local.name)(), doc: docBefore(module, statement) });
      module.exported.set(exported.name, source ? foreign(local.name) : own);
    }
  } else {
    const node = statement.declaration ?? statement;
    if (!(node.type in KINDS)) return;
    const { name } = (node.declarations?.[0] ?? node).id;
    // An overload repeats the name.
    const parts = [...(module.names.get(name)?.().parts ?? []), { node, doc: docBefore(module, statement) }];
    module.names.set(name, () => ({ module, parts }));
    if (statement.declaration) module.exported.set(name, module.names.get(name));
  }
}

function describe(find) {
  const { module, parts, namespace, doc } = find();
  if (namespace) return { kind: 'namespace', signatures: [], doc, members: itemsOf(namespace) };
  const [{ node }] = parts;
  const hasBody = node.body?.body !== undefined;
  return {
    kind: KINDS[node.type],
    signatures: parts.map((part) =>
      signatureOf(module, part.node, hasBody ? part.node.body?.start : undefined),
    ),
    doc: joinDocs(parts),
    members: hasBody ? membersOf(module, node) : [],
  };
}

/** An interface also has the members of those that it extends, unless they are Node's or the platform's. */
function membersOf(module, { body, extends: bases = [] }) {
  const members = new Map();
  for (const node of body.body) {
    const { key, computed, accessibility } = node;
    if (key?.type === 'PrivateIdentifier' || accessibility === 'private' || accessibility === 'protected')
      continue;
    const written = key ? module.text.slice(key.start, key.end) : '()';
    const name = computed ? `[${written}]` : written;
    members.set(name, [...(members.get(name) ?? []), { node, doc: docBefore(module, node) }]);
  }
  const own = [...members].map(([name, parts]) => ({
    name,
    kind: /Method/.test(parts[0].node.type) && parts[0].node.kind !== 'get' ? 'method' : 'property',
    signatures: parts.map(({ node }) => signatureOf(module, node)),
    doc: joinDocs(parts),
    members: [],
  }));
  const inherited = bases.flatMap((base) =>
    inheritedFrom(module, base.expression.name, base.typeArguments?.params),
  );
  for (const member of own) member.doc ||= inherited.find(({ name }) => name === member.name)?.doc ?? '';
  return [...own, ...inherited].filter(
    ({ name }, index, all) => all.findIndex((each) => each.name === name) === index,
  );
}

function inheritedFrom(module, name, [whole, keys] = []) {
  if (name === 'Partial') {
    const optional = (signature) => signature.replace(/^([\w ]+):/, '$1?:');
    return inheritedFrom(module, whole.typeName?.name, whole.typeArguments?.params).map((member) => ({
      ...member,
      signatures: member.signatures.map(optional),
    }));
  }
  if (name === 'Omit' || name === 'Pick') {
    const listed = module.text.slice(keys.start, keys.end);
    return inheritedFrom(module, whole.typeName?.name, whole.typeArguments?.params).filter(
      (member) => listed.includes(`'${member.name}'`) === (name === 'Pick'),
    );
  }
  const find = module.names.get(name);
  return find?.() ? describe(find).members : [];
}

function signatureOf({ text }, { start, end }, bodyStart = end) {
  return (
    text
      .slice(start, bodyStart)
      .replace(/^declare |;$/g, '')
      // It only makes an argument too many a type error.
      .replace(/(, )?\.\.\.\w+: \[\]/, '')
      .replace(/import\([^)]*\)\./g, '')
      .replace(/\n +/g, (indent) => indent.slice(0, 1 + (indent.length - 1) / 2))
      .trim()
  );
}

function docBefore({ text, comments }, { start }) {
  const comment = comments.findLast(({ end }) => end <= start);
  if (!comment?.value.startsWith('*') || text.slice(comment.end, start).trim() !== '') return '';
  return comment.value.replace(/^[ \t]*\* ?/gm, '').trim();
}

function joinDocs(parts) {
  return [...new Set(parts.map(({ doc }) => doc).filter(Boolean))].join('\n\n');
}
