// The examples of the manual and of the TSDoc are compiled and run, and the manual's links are followed.
// To try those of one page or source file, pass its path: vitest run test/docs.test.ts -t docs/formats/csv.md

import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  claimedLines,
  docComments,
  type Example,
  examplesIn,
  filesIn,
  type Page,
  printedLines,
  readPage,
  root,
} from './support/examples.ts';
import { modulesIn } from './support/recipe-modules.js';
import { typeErrors } from './support/tsc.ts';

// Inside the package, so that the examples can import it by name.
const folder = join(root, `.examples-${process.pid}`);
const run = promisify(execFile);

const readme = readPage('README.md');
const manual = filesIn('docs', '.md');
const pages = [readme, ...manual, readPage('CHANGELOG.md'), ...filesIn('samples', '.md')];
const comments = filesIn('lib', '.ts').map(docComments);

/** Each row of the combinator tables, as an assertion. */
function tableProgram(text: string) {
  // The formatter pads the cells.
  const unpadded = text.replace(/ +\|/g, ' |');
  const rows = [...unpadded.matchAll(/^\| `(p\..*?)` \| `(.*?)` \| (?:`(.*?)`|fails) \| (?:`(.*?)` )?\|$/gm)];
  expect(rows).toHaveLength(text.match(/^\| `p\./gm)?.length ?? -1);
  const checks = rows.map(([, parser, input, result, rest]) =>
    result === undefined
      ? `assert.throws(() => parse(p.seq(${parser}, p.rest), ${input}), ParseError);`
      : `assert.deepEqual(parse(p.seq(${parser}, p.textWhile(/./s)), ${input}), [${result}, ${rest}]);`,
  );
  return [
    `import assert from 'node:assert/strict';`,
    `import { ParseError, p, parse } from 'chunkwise';`,
    ...checks,
  ].join('\n');
}

const tables: Example = {
  place: 'docs/combinators.md:tables',
  language: 'ts',
  code: tableProgram(readPage('docs/combinators.md').text),
  runs: true,
};
// The reference repeats the examples of the TSDoc.
const examples = [...pages.filter(({ name }) => !name.startsWith('docs/reference/')), ...comments]
  .flatMap(examplesIn)
  .concat(tables);
const fileOf = ({ place }: Example) => place.replace(/\W/g, '-');

const generatesCode = !process.execArgv.includes('--disallow-code-generation-from-strings');
/** These packages do not run where code generation is forbidden. */
const NEEDS_CODE_GENERATION = /from '(lmdb|fastify|\.\/fastify-app\.js)'/;
// Where Node wraps a long object depends on its version, so the manual gives each on one line.
const UNWRAPPED = `import { inspect } from 'node:util';
Object.assign(inspect.defaultOptions, { breakLength: Infinity, compact: true });`;

describe('the examples', () => {
  let errors: string[];

  beforeAll(async () => {
    mkdirSync(folder);
    writeFileSync(join(folder, 'unwrapped.js'), UNWRAPPED);
    for (const example of examples) {
      writeFileSync(join(folder, `${fileOf(example)}.${example.language}`), `${example.code}\nexport {};\n`);
    }
    for (const [name, code] of manual.flatMap(({ text }) => modulesIn(text))) {
      writeFileSync(join(folder, name), code, { flag: 'wx' });
    }
    const compilerOptions = {
      rootDir: '.',
      outDir: '.',
      declaration: false,
      isolatedDeclarations: false,
      noUnusedLocals: false,
      noUnusedParameters: false,
    };
    writeFileSync(
      join(folder, 'tsconfig.json'),
      JSON.stringify({ extends: '../tsconfig.json', compilerOptions, include: ['*.ts'], exclude: [] }),
    );
    errors = await typeErrors(folder);
  });

  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  test('type-check', () => {
    expect(errors).toEqual([]);
  });

  test.concurrent.each(examples.map((example) => [example.place, example] as const))(
    '%s compiles and prints what it says',
    async (_place, example) => {
      const { code, language, runs } = example;
      const file = join(folder, `${fileOf(example)}.js`);
      expect(errors.filter((error) => error.startsWith(`${fileOf(example)}.ts(`))).toEqual([]);
      if (!runs || (!generatesCode && NEEDS_CODE_GENERATION.test(code))) {
        if (language === 'js') await run(process.execPath, ['--check', file]);
        return;
      }
      const { stdout } = await run(process.execPath, ['--import', join(folder, 'unwrapped.js'), file], {
        cwd: mkdtempSync(join(folder, 'run-')),
        timeout: 50_000,
      });
      expect(printedLines(stdout)).toEqual(claimedLines(code));
    },
  );

  test("the README's first program prints its row, and then the error that the README shows", async () => {
    const cwd = mkdtempSync(join(folder, 'run-'));
    writeFileSync(join(cwd, 'prices.csv'), 'item,price\nfig,1.50\npear\n');
    const { stdout, stderr } = await run(process.execPath, [join(folder, `${fileOf(examples[0])}.js`)], {
      cwd,
    }).catch((failure) => failure);
    expect(examples[0].code).toContain(`// ${stdout.trim() || 'nothing'}\n`);
    expect(stderr).toContain(readme.text.match(/^```text\n(.*?)^```/ms)?.[1]);
  });
});

test('every @example has a block of code', () => {
  const without = comments.filter(({ text }) =>
    text
      .split(/^@example\b/m)
      .slice(1)
      .some((rest) => !/^```[jt]s\b/m.test(rest)),
  );
  expect(without.map(({ name }) => name)).toEqual([]);
});

test('every link within the project leads somewhere', () => {
  const slug = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, '')
      .replaceAll(' ', '-');
  const broken = pages.flatMap(({ name, text }) =>
    [...text.replace(/```.*?```|`[^`\n]*`/gs, '').matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path === '' ? join(root, name) : join(root, dirname(name), path);
        if (!existsSync(target)) return true;
        return (
          anchor !== undefined &&
          ![...readFileSync(target, 'utf8').matchAll(/^#+ (.*)/gm)].some(
            ([, heading]) => slug(heading) === anchor,
          )
        );
      })
      .map(([link]) => `${name} ${link}`),
  );
  expect(broken).toEqual([]);
});

test('the README lists every page', () => {
  const linksOf = ({ name, text }: Page) =>
    [...text.matchAll(/\]\(([^)#]+)/g)].map(([, path]) => join(dirname(name), path));
  // A folder with an index of its own is listed by that.
  const listed = [readme, ...manual.filter(({ name }) => name.endsWith('/README.md'))].flatMap(linksOf);
  expect(manual.map(({ name }) => name).filter((name) => !listed.includes(name))).toEqual([]);
});
