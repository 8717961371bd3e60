// Writes the files of dist/entries/: for each entry point an ES module for Node, and a CommonJS one for loaders such as
// Jest's. Both export the values of dist/parts/, so a process has one copy of each.

import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { CORE } from './layout.js';

// An import statement would have Node scan the CommonJS file for its exports, which takes longer than running it.
const ESM_HEAD = `import { createRequire } from 'node:module';
let loadPart;
try {
\tloadPart = createRequire(import.meta.url)('../parts/${CORE}.cjs');
} catch (error) {
\t// A bundler that ignores the "module" condition, as Bun's does, has moved this code, and has followed this require.
\tif (typeof require !== 'function') throw error;
\tloadPart = require('../parts/${CORE}.cjs');
}`;

export function writeEntries(entries) {
  const loadPart = createRequire(import.meta.url)(resolve(`dist/parts/${CORE}.cjs`));
  // An export needs its value at once, unless it is a function for which another can stand in.
  const isNeededAtOnce = ({ part, imported }) => {
    const value = loadPart(part)[imported];
    return typeof value !== 'function' || /^class\b/.test(value) || Object.keys(value).length > 0;
  };
  mkdirSync('dist/entries');
  for (const { entry, exports } of entries) {
    const loaded = new Set([CORE, ...exports.filter(isNeededAtOnce).map(({ part }) => part)]);
    const body = exports.map((each) => (loaded.has(each.part) ? declareValue(each) : declareForwarder(each)));
    const names = exports.map(({ name }) => name);
    writeLines(`dist/entries/${entry}.js`, [
      ESM_HEAD,
      ...body,
      `export { ${names.map((name) => (name === 'default' ? `${localOf(name)} as default` : name)).join(', ')} };`,
    ]);
    writeLines(`dist/entries/${entry}.cjs`, [
      `'use strict';`,
      `Object.defineProperty(exports, '__esModule', { value: true });`,
      `const loadPart = require('../parts/${CORE}.cjs');`,
      ...body,
      ...names.map((name) => `exports.${name} = ${localOf(name)};`),
    ]);
  }
}

const writeLines = (file, lines) => writeFileSync(file, `${lines.join('\n')}\n`);
const localOf = (name) => (name === 'default' ? 'main' : name);

function declareValue({ name, part, imported }) {
  return `const ${localOf(name)} = loadPart('${part}').${imported};`;
}

function declareForwarder({ name, part, imported }) {
  const local = localOf(name);
  return `var ${local}$;\nfunction ${local}(...args) { return (${local}$ ??= loadPart('${part}').${imported})(...args); }`;
}
