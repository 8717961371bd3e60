// TypeScript refuses ES module declarations in a CommonJS file, and two sets of them would make a Parser of one set
// unfit for the other. So there is one set, in CommonJS, and each entry point has an ES module that exports it again.

import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, posix, sep } from 'node:path';
import { PLATFORM_MODULES } from './entry-points.js';

const SPECIFIER = /(?<=(?:from |import\()['"])[.#][^'"]*/g;

export function shareDeclarations(entries) {
  for (const name of readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.d.ts'))) {
    const file = `dist/${name.replaceAll(sep, '/')}`;
    const text = readFileSync(file, 'utf8').replace(SPECIFIER, (path) => {
      // TypeScript's node10 does not know the package's `imports`.
      const relative =
        path in PLATFORM_MODULES
          ? `./${posix.relative(posix.dirname(file), `dist/${PLATFORM_MODULES[path].module}.js`)}`
          : path;
      return relative.replace(/\.[jt]s$/, '.cjs');
    });
    // Without it, a project that lacks @types/node would take each disposable type, such as a Flow's iterator, for `any`.
    const needs = /AsyncDisposable|asyncDispose/.test(text)
      ? '/// <reference lib="esnext.disposable" />\n'
      : '';
    writeFileSync(file.replace(/ts$/, 'cts'), needs + text);
    rmSync(file);
  }
  for (const module of entries)
    writeFileSync(`dist/${module}.d.ts`, `export * from './${basename(module)}.cjs';\n`);
}
