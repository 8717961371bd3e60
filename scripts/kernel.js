// Compiles kernel/json.ts, and writes it as a module of lib/ that git ignores. From there on it is source like any other.

import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE = 'kernel/json.ts';
const MODULE = 'lib/formats/json/kernel-binary.ts';
/** Five pages of 64 KiB hold all that kernel-memory.ts lays out, and the memory cannot grow. */
const FLAGS = '-O3 --noAssert --enable simd --runtime stub --initialMemory 5 --maximumMemory 5'.split(' ');

/** A hash of all that the binary depends on. Loading the compiler alone takes as long as the rest of the build. */
function fingerprint() {
  const imports = [...readFileSync(SOURCE, 'utf8').matchAll(/ from '(.*)';/g)];
  const files = [SOURCE, ...imports.map(([, path]) => `${posix.join(posix.dirname(SOURCE), path)}.ts`)];
  const hash = createHash('sha256');
  for (const file of [...files, fileURLToPath(import.meta.url), 'node_modules/assemblyscript/package.json'])
    hash.update(readFileSync(file));
  return hash.digest('hex');
}

async function compile() {
  const { main } = await import('assemblyscript/asc');
  let binary;
  const { error } = await main([SOURCE, '--outFile', 'json.wasm', ...FLAGS], {
    stderr: process.stderr,
    writeFile(_name, contents) {
      binary = Buffer.from(contents);
    },
  });
  if (error) throw error;
  return binary;
}

export async function embedKernel() {
  const heading = `// Written by scripts/kernel.js from ${SOURCE}: ${fingerprint()}\n`;
  if (existsSync(MODULE) && readFileSync(MODULE, 'utf8').startsWith(heading)) return;
  const base64 = (await compile()).toString('base64');
  writeFileSync(MODULE, `${heading}\nexport const KERNEL_BASE64: string = '${base64}';\n`);
}
