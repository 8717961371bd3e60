// TypeScript refuses ES module declarations in a CommonJS file, and two sets of them would make a Parser of one set
// unfit for the other. So there is one set, in CommonJS, and each entry point has an ES module that exports it again.

import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';

export function shareDeclarations(entryFiles) {
  for (const name of readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.d.ts'))) {
    const file = `dist/${name}`;
    const text = readFileSync(file, 'utf8').replace(
      /((?:from |import\()['"]\.[^'"]*)\.[jt]s(?=['"])/g,
      '$1.cjs',
    );
    writeFileSync(file.replace(/ts$/, 'cts'), text);
    rmSync(file);
  }
  for (const file of entryFiles) writeFileSync(file, `export * from './${basename(file, '.d.ts')}.cjs';\n`);
}
