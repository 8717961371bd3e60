// exports.txt lists what users can rely on. A name that goes from it breaks their programs.

import { readdirSync, readFileSync } from 'node:fs';
import { flow, folds, p } from 'chunkwise';
import { expect, test } from 'vitest';

const read = (url: URL) => readFileSync(url, 'utf8');
const manifest = JSON.parse(read(new URL('../package.json', import.meta.url)));

/** The values and types that a declaration file exports, each with whether it has a doc comment. */
function exportsOf(file: URL): Map<string, boolean> {
  const text = read(file);
  const from = (path: string) => exportsOf(new URL(path.replace(/\.cjs$/, '.d.cts'), file));
  const names = new Map<string, boolean>();
  for (const [, comment, name] of text.matchAll(
    /(\*\/\n)?^export (?:declare )?(?:abstract )?(?:function|const|class|interface|type) (\w+)/gm,
  )) {
    names.set(name, names.get(name) || comment !== undefined);
  }
  for (const [, comment, name] of text.matchAll(/(\*\/\n)?^export \* as (\w+)/gm))
    names.set(name, comment !== undefined);
  for (const [, path] of text.matchAll(/^export (?:type )?\* from '(.*)'/gm))
    for (const entry of from(path)) names.set(...entry);
  for (const [, list, path] of text.matchAll(/^export (?:type )?\{([^}]*)\} from '(.*)'/gm)) {
    const theirs = from(path);
    for (const [, name, alias = name] of list.matchAll(/(?:type )?(\w+)(?: as (\w+))?/g))
      names.set(alias, theirs.get(name) === true);
  }
  return names;
}

const entries = Object.entries<{ types?: { require: string } }>(manifest.exports).flatMap(
  ([path, { types }]) =>
    types
      ? [...exportsOf(new URL(`../${types.require}`, import.meta.url))].map(([name, isDocumented]) => ({
          name: `chunkwise${path.slice(1)} ${name}`,
          isDocumented,
        }))
      : [],
);

const methodsOf = (value: object) =>
  Object.getOwnPropertyNames(Object.getPrototypeOf(value)).filter(
    (name) =>
      !['constructor', 'open', 'openField', 'whole', 'hasLineEnd', 'start', 'interrupt'].includes(name),
  );

test('the public names are those of exports.txt', () => {
  const members = {
    p: Object.keys(p),
    folds: Object.keys(folds),
    Parser: methodsOf(p.u8),
    Flow: methodsOf(flow([])),
  };
  const names = [
    ...entries.map(({ name }) => name),
    ...Object.entries(members).flatMap(([owner, keys]) => keys.map((key) => `chunkwise ${owner}.${key}`)),
  ];
  expect(names.sort()).toEqual(
    read(new URL('exports.txt', import.meta.url))
      .trim()
      .split('\n'),
  );
});

test('every export has a doc comment', () => {
  expect(entries.filter(({ isDocumented }) => !isDocumented).map(({ name }) => name)).toEqual([]);
});

/** The text of each file of a folder whose name has this ending. */
function textsIn(folder: string, ending: string): string[] {
  const base = new URL(`../${folder}/`, import.meta.url);
  return readdirSync(base, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .map((name) => read(new URL(name, base)));
}

test('every option has a doc comment', () => {
  const options = textsIn('dist', '.d.cts')
    .flatMap((text) => [...text.matchAll(/^(?:export )?interface (\w+Options?)\b[^{]*\{$(.*?)^\}/gms)])
    .flatMap(([, owner, body]) =>
      [...body.matchAll(/(\*\/\n)?^ {4}(?:readonly )?(\w+)\??[:(]/gm)].map(([, comment, name]) => ({
        name: `${owner}.${name}`,
        isDocumented: comment !== undefined,
      })),
    );
  expect(options.length).toBeGreaterThan(100);
  // The first inherits its comment, and the second is Node's own option.
  const exempt = ['DecodeOptions.batch'];
  expect(options.filter(({ name, isDocumented }) => !isDocumented && !exempt.includes(name))).toEqual([]);
});

test('the manual names every error code', () => {
  const manual = textsIn('docs', '.md').join('\n');
  const codes = textsIn('lib', '.ts').flatMap((text) =>
    [...text.matchAll(/'([A-Z]{2,}(?:_[A-Z]+)+)'/g)].map(([, code]) => code),
  );
  const ofNodeOrUndici = /^(ERR_|UND_ERR_|EAI_|ABORT_ERR$|MODULE_NOT_FOUND$)/;
  expect(codes).toContain('UNEXPECTED_END');
  expect(codes.filter((code) => !ofNodeOrUndici.test(code) && !manual.includes(`\`${code}\``))).toEqual([]);
});
