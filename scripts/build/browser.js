// Writes dist/browser/, which production bundles for browsers get. It is smaller in a way that a program's own minifier
// cannot achieve: internal members have short names. Functions, classes and variables keep theirs, so a stack trace
// stays readable. Node never gets it, because there a bundle exchanges formats and errors with the installed package.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { build } from 'rolldown';
import { parseSync, Visitor } from 'rolldown/utils';
import { INTERNAL_MEMBERS } from './internal-members.js';

/** The commonest in code come first, which gzip rewards. */
const LETTERS = 'etinrsoahlcudfpmgwybvxkjqzETINRSOAHLCUDFPMGWYBVXKJQZ';

const SPECIFIER = /(?<=^(?:import|export) [^;]*?from ['"])[.#][^'"]*/gm;

export async function writeBrowserModules(entryFiles, imports) {
  await shortenMembers(copyModules(entryFiles, imports));
}

/** Copies what the entries need. The package's `imports` would lead out of the copy, so they become relative paths. */
function copyModules(entryFiles, imports) {
  const files = new Set(entryFiles.map((file) => posix.normalize(file)));
  const copies = [];
  // The set grows while it is walked.
  for (const file of files) {
    const folder = posix.dirname(file);
    const source = readFileSync(file, 'utf8').replace(SPECIFIER, (path) => {
      const target = path in imports ? (imports[path].browser ?? imports[path].default) : `${folder}/${path}`;
      files.add(posix.normalize(target));
      return `./${posix.relative(folder, target)}`;
    });
    const copy = file.replace('dist/', 'dist/browser/');
    mkdirSync(posix.dirname(copy), { recursive: true });
    writeFileSync(copy, source);
    copies.push(copy);
  }
  return copies;
}

async function shortenMembers(modules) {
  const sources = modules.map((file) => readFileSync(file, 'utf8'));
  checkNames(modules.flatMap((file, index) => stringsIn(file, sources[index])));
  const code = sources.join('\n');
  const uses = new Map(INTERNAL_MEMBERS.map((name) => [name, code.split(`.${name}`).length]));
  const names = INTERNAL_MEMBERS.toSorted((one, other) => uses.get(other) - uses.get(one));
  const minify = {
    compress: true,
    mangle: false,
    mangleProps: {
      include: new RegExp(`^(${names.join('|')})$`),
      cache: Object.fromEntries(names.map((name, index) => [name, shortName(index)])),
    },
    codegen: { removeWhitespace: false },
  };
  // Unlike the bare minifier, a build keeps the annotations by which a bundler drops unused calls.
  const shorten = (input) =>
    build({
      input,
      external: (_id, importer) => importer !== undefined,
      treeshake: false,
      write: false,
      output: { minify, comments: { annotation: true, jsdoc: false } },
    });
  for (const file of modules) writeFileSync(file, (await shorten(file)).output[0].code);
}

function shortName(index) {
  const letter = LETTERS[index % LETTERS.length];
  return index < LETTERS.length ? letter : letter + LETTERS[Math.floor(index / LETTERS.length) - 1];
}

function stringsIn(file, source) {
  const strings = [];
  new Visitor({
    Literal: ({ value }) => typeof value === 'string' && strings.push(value),
    TemplateElement: ({ value }) => strings.push(value.raw),
  }).visit(parseSync(file, source).program);
  return strings;
}

/** Generated code, `in` and computed keys reach a member through a string, which is not changed with it. */
function checkNames(strings) {
  const reference = readdirSync('docs/reference')
    .map((file) => readFileSync(`docs/reference/${file}`, 'utf8'))
    .join('\n');
  for (const name of INTERNAL_MEMBERS) {
    const inCode = new RegExp(/[A-Z]/.test(name) ? `\\b${name}\\b` : `^${name}$|[\\w)\\]]\\.${name}\\b`);
    const text = strings.find((each) => inCode.test(each));
    if (text !== undefined)
      throw new Error(`The member ${name} cannot be shortened. It is in the string: ${text}`);
    if (new RegExp(`(\\.|[{;] |^ +|readonly )${name}\\b[?:(]?(?! [a-z])`, 'm').test(reference))
      throw new Error(`The member ${name} cannot be shortened. The reference has it`);
  }
}
