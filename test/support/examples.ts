// The examples of the manual and of the TSDoc, and what they say they print.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export interface Page {
  /** Its path from the project's root. */
  name: string;
  text: string;
}

export interface Example {
  /** The page and the line where it starts. */
  place: string;
  language: string;
  code: string;
  runs: boolean;
}

export function filesIn(folder: string, ending: string): Page[] {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .sort()
    .map((name) => readPage(`${folder}/${name}`));
}

export function readPage(name: string): Page {
  return { name, text: readFileSync(join(root, name), 'utf8') };
}

/** The doc comments of a source file without their margins, each on the lines where it stood. */
export function docComments({ name, text }: Page): Page {
  const blanked = text.replace(/^[ \t]*\/\*\*.*?\*\/|[^\n]+/gms, (part) =>
    /^\s*\/\*\*/.test(part) ? part.replace(/^[ \t]*(\/\*\*|\*(?!\/)) ?| *\*\/$/gm, '') : '',
  );
  return { name, text: blanked };
}

/** The blocks marked `ts` or `js`. One that is also marked `no-run` is only type-checked. */
export function examplesIn({ name, text }: Page): Example[] {
  return [...text.matchAll(/^( *)```(\w*)(.*?)\n(.*?)^\1```/gms)].flatMap((block) => {
    const [, indent, language, mark, code] = block;
    const place = `${name}:${text.slice(0, block.index).split('\n').length}`;
    if (!/^([mc]?[jt]sx?|javascript|typescript)$/.test(language)) return [];
    if (!['ts', 'js'].includes(language) || !['', ' no-run'].includes(mark)) {
      throw new Error(`${place}: mark an example "ts" or "js", with or without "no-run"`);
    }
    return { place, language, code: code.replace(new RegExp(`^${indent}`, 'gm'), ''), runs: mark === '' };
  });
}

/** An example claims each line of its output, in order, in a comment that starts with `=>`. */
export function claimedLines(code: string): string[] {
  return [...code.matchAll(/\/\/ => (.*)/g)].map(([, line]) => line.trimEnd());
}

/** A comment cannot show a blank line or the spaces at the end of one. */
export function printedLines(output: string): string[] {
  return output
    .split('\n')
    .map((line) => line.trimEnd())
    .filter((line) => line !== '');
}
