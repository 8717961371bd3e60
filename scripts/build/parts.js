// Joins the modules into the CommonJS files of dist/parts/. A part loads another, or a built-in, when it first uses one
// of its names. ES modules cannot do that synchronously, and V8 would parse the whole library before the first byte.

import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, relative, resolve, sep } from 'node:path';
import { build } from 'rolldown';
import { parseAst } from 'rolldown/parseAst';
import { transformSync } from 'rolldown/utils';
import { CORE, partOf } from './layout.js';

const HELPERS = 'rolldown-runtime';

/** Puts a module without code in front of each entry, so that no part is merged into one. */
const bareEntries = {
  name: 'bare-entries',
  resolveId: (id) => (id.startsWith('\0entry:') ? id : null),
  load(id) {
    if (!id.startsWith('\0entry:')) return null;
    const file = resolve(id.slice('\0entry:'.length));
    return `export ${basename(file) === 'worker.js' ? '{ default }' : '*'} from ${JSON.stringify(file)};`;
  },
};

/** Returns, for each entry, its exports as `{ name, part, imported }`: where each is to be found. */
export async function writeParts(input, external) {
  const { output } = await build({
    input: Object.fromEntries(Object.entries(input).map(([name, file]) => [name, `\0entry:${file}`])),
    plugins: [bareEntries],
    write: false,
    platform: 'node',
    external: [/^node:/, ...external],
    preserveEntrySignatures: 'allow-extension',
    // V8 folds a module's own constants into its code, but loads an imported one each time.
    optimization: { inlineConst: { mode: 'all' } },
    output: {
      comments: false,
      minifyInternalExports: false,
      chunkFileNames: '[name].cjs',
      codeSplitting: {
        includeDependenciesRecursively: false,
        groups: [
          {
            debugName: 'parts',
            name: (id) => (id.startsWith('\0') ? null : partOf(relative('dist', id).replaceAll(sep, '/'))),
          },
        ],
      },
    },
  });
  const chunks = output.map((chunk) => ({ chunk, ...takeApart(chunk) }));
  const helpers = chunks.find(({ chunk }) => chunk.name === HELPERS);
  const parts = chunks.filter((each) => each !== helpers && !each.chunk.isEntry);
  const names = parts.map(({ chunk }) => chunk.name);
  mkdirSync('dist/parts');
  for (const part of parts) {
    const { name, fileName } = part.chunk;
    writeFileSync(`dist/parts/${fileName}`, toAscii(fileOf(name, convert(part, helpers), names)));
  }
  return chunks.filter(({ chunk }) => chunk.isEntry).map(describeEntry);
}

function describeEntry({ chunk, body, imports, exports }) {
  if (body.replace(/^\/\/.*/gm, '').trim() !== '')
    throw new Error(`The entry ${chunk.name} has code:\n${body}`);
  return {
    entry: chunk.name,
    exports: exports.map(({ name, local }) => {
      const { file, imported } = imports.get(local);
      return { name, part: partIn(file), imported };
    }),
  };
}

/** Separates a chunk's import and export statements from the rest. */
function takeApart({ code, fileName }) {
  const imports = new Map();
  const exports = [];
  let body = '';
  let kept = 0;
  const statements = parseAst(code).body;
  for (const { type, start, end, source, specifiers } of statements) {
    if (!/^(Import|Export)/.test(type)) continue;
    body += code.slice(kept, start);
    kept = end;
    for (const { local, imported, exported } of specifiers) {
      if (exported) exports.push({ name: exported.name, local: local.name });
      if (!source) continue;
      const name = exported ? local.name : imported?.name;
      imports.set(local.name, { file: source.value, imported: name });
    }
  }
  // Another part would keep the first value that it read.
  const variable = statements
    .flatMap(({ kind, declarations }) => (kind === 'let' ? declarations : []))
    .find(({ id }) => exports.some(({ local }) => local === id.name));
  if (variable)
    throw new Error(`${fileName} exports the variable ${variable.id.name}. Export a function instead`);
  return { body: body + code.slice(kept), imports, exports };
}

/** The statements of a part, and an object literal of its exports. */
function convert({ chunk, body, imports, exports }, helpers) {
  const head = new Set();
  const fromCore = [];
  const caches = [];
  const define = { 'import.meta.url': `require('node:url').pathToFileURL(__filename).href` };
  for (const [local, { file, imported }] of imports) {
    const part = partIn(file);
    if (part === HELPERS) head.add(helpers.body);
    else if (part === CORE) fromCore.push(property(imported, local));
    else {
      caches.push(`${local}$`);
      const module = part ? `loadPart('${part}')` : `require('${file}')`;
      define[local] = `(${local}$ ??= ${module}${imported && imported !== 'default' ? `.${imported}` : ''})`;
    }
  }
  if (caches.length > 0) head.add(`var ${caches.join(', ')};`);
  if (fromCore.length > 0) head.add(`const { ${fromCore.join(', ')} } = loadPart('${CORE}');`);
  // Jest has no import() without a flag, and the optional packages are CommonJS. A bundler accepts that one is
  // missing if its require is in a try block.
  const required = body.replace(
    /\bimport\(("[\w-]+")\)/g,
    'new Promise((resolve, reject) => { try { resolve(require($1)); } catch (error) { reject(error); } })',
  );
  // With the imports gone their names are unbound, and `define` replaces exactly the unbound ones.
  const { code, errors } = transformSync(`${chunk.name}.mjs`, required, { define });
  if (errors.length > 0) throw new AggregateError(errors, `Cannot convert the part ${chunk.name}`);
  return {
    statements: [...head, code].join('\n'),
    names: `{ ${exports.map(({ name, local }) => property(name, local)).join(', ')} }`,
  };
}

/**
 * The core exports `loadPart`, and every other part a function that takes it. So a part that is loaded late still belongs
 * to the core that asked for it, also after `jest.resetModules()`. The parentheses spare V8 a second parse.
 */
function fileOf(name, { statements, names }, allParts) {
  if (name !== CORE)
    return `'use strict';\nmodule.exports = (function (loadPart) {\n${statements}return ${names};\n});\n`;
  const files = allParts
    .filter((part) => part !== CORE)
    .map((part) => `\t'${part}': () => require('./${part}.cjs'),`);
  return `'use strict';
const partFiles = {
${files.join('\n')}
};
const loadedParts = new Map();
function loadPart(part) {
\tif (!loadedParts.has(part)) loadedParts.set(part, partFiles[part]()(loadPart));
\treturn loadedParts.get(part);
}
${statements}loadedParts.set('${CORE}', ${names});
module.exports = loadPart;
`;
}

const partIn = (specifier) => specifier.match(/^\.\/(.*)\.cjs$/)?.[1];
const property = (key, value) => (key === value ? key : `${key}: ${value}`);

/** One character beyond Latin-1 makes V8 hold and scan the whole file at two bytes for each. */
function toAscii(code) {
  return code.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
