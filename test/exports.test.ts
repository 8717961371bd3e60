// exports.txt lists what users can rely on. A name that goes from it breaks their programs.

import { readFileSync } from 'node:fs';
import { flow, folds, p } from 'chunkwise';
import { expect, test } from 'vitest';
import { publicNames, readApi } from '../scripts/reference/api.js';
import { referencePages } from '../scripts/reference/pages.js';
import { filesIn } from './support/examples.ts';

interface Item {
  name: string;
  kind: string;
  doc: string;
  members: Item[];
}

const api: { specifier: string; items: Item[] }[] = readApi();
const listed = readFileSync(new URL('exports.txt', import.meta.url), 'utf8')
  .trim()
  .split('\n');
const everyItem = api.flatMap(({ specifier, items }) => items.map((item) => ({ ...item, specifier })));
const textsIn = (folder: string, ending: string) => filesIn(folder, ending).map(({ text }) => text);

test('the public names are those of exports.txt', () => {
  expect(publicNames(api)).toEqual(listed);
});

test('what is declared is there when the program runs', () => {
  const listedOf = (owner: string) => listed.flatMap((line) => line.split(`chunkwise ${owner}.`).slice(1));
  expect(Object.keys(p).sort()).toEqual(listedOf('p'));
  expect(Object.keys(folds).sort()).toEqual(listedOf('folds'));
  expect(listedOf('Parser').filter((name) => !(name in p.u8))).toEqual([]);
  expect(listedOf('Flow').filter((name) => !(name in flow([])))).toEqual([]);
});

test('every export has a doc comment', () => {
  const members = everyItem.filter(({ kind }) => kind === 'namespace').flatMap(({ members }) => members);
  expect([...everyItem, ...members].filter(({ doc }) => doc === '').map(({ name }) => name)).toEqual([]);
});

test('each function that a user starts from has an example', () => {
  // Of these two entry points only some are; the rest are the parts that those take.
  const chosen: Record<string, string[]> = {
    chunkwise: [
      'bracket',
      'createDecoder',
      'createEncoder',
      'createReader',
      'decode',
      'dynamicPipeline',
      'flow',
      'format',
      'framed',
      'parse',
      'parseAll',
      'parseTokens',
    ],
    'chunkwise/sections': ['eachSection', 'select', 'wherever'],
  };
  const without = everyItem.filter(
    ({ specifier, name, kind, doc }) =>
      kind === 'function' && (chosen[specifier]?.includes(name) ?? true) && !doc.includes('```'),
  );
  expect(without.map(({ specifier, name }) => `${specifier} ${name}`)).toEqual([]);
});

test('docs/reference is what "npm run reference" writes', () => {
  const written = filesIn('docs/reference', '.md').map(({ name, text }) => [name.split('/').at(-1), text]);
  expect(Object.fromEntries(written)).toEqual(Object.fromEntries(referencePages(api)));
});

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
  // It inherits its comment.
  const exempt = ['DecodeOptions.batch'];
  expect(options.filter(({ name, isDocumented }) => !isDocumented && !exempt.includes(name))).toEqual([]);
});

test('the manual names every error code', () => {
  const manual = filesIn('docs', '.md')
    .filter(({ name }) => !name.startsWith('docs/reference/'))
    .map(({ text }) => text)
    .join('\n');
  const codes = textsIn('lib', '.ts').flatMap((text) =>
    [...text.matchAll(/'([A-Z]{2,}(?:_[A-Z]+)+)'/g)].map(([, code]) => code),
  );
  const ofNodeOrUndici = /^(ERR_|UND_ERR_|EAI_|ABORT_ERR$|MODULE_NOT_FOUND$)/;
  expect(codes).toContain('UNEXPECTED_END');
  expect(codes.filter((code) => !ofNodeOrUndici.test(code) && !manual.includes(`\`${code}\``))).toEqual([]);
});
