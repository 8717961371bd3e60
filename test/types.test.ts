import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { temporaryFolder } from './support/system.ts';
import { typeErrors } from './support/tsc.ts';

const root = fileURLToPath(new URL('..', import.meta.url));

// test/tsconfig.json lists the tests that assert types, which are checked against the built declarations.
test.each(['test', 'samples'])('the types hold in %s', async (project) => {
  expect(await typeErrors(join(root, project))).toEqual([]);
});

test('the check reports a wrong type, a missing compiler and one that crashes', async () => {
  const project = await temporaryFolder();
  await writeFile(
    join(project, 'tsconfig.json'),
    '{ "compilerOptions": { "noEmit": true, "lib": ["ES5"] } }',
  );
  await writeFile(join(project, 'wrong.ts'), `export const count: number = 'one';`);
  expect(await typeErrors(project)).toEqual([expect.stringContaining('wrong.ts(1,14): error TS2322')]);
  await expect(typeErrors(project, join(project, 'absent'))).rejects.toThrow('ENOENT');
  await expect(typeErrors(project, 'false')).rejects.toThrow('Command failed');
});
