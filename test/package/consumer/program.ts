// What each compiler and bundler is given. It has no top-level await, which CommonJS lacks.

import { Readable, Transform } from 'node:stream';
import { ParseError, p, parse, parseAll } from 'chunkwise';
import { csv } from 'chunkwise/csv';
import { toTransform } from 'chunkwise/node';

const record = p.struct({ n: p.integer }, p.newline);

// @ts-expect-error The types are real ones, and not `any`.
export const wrong: string = parse(record, '1\n').n;

async function main() {
  const transform = toTransform(record);
  const records = await Readable.from(['1\n2', '\n']).pipe(transform).toArray();
  const error = await Readable.from(['x'])
    .pipe(toTransform(record))
    .toArray()
    .catch((error: unknown) => error);
  console.log(parseAll(csv(), 'a\n1'), records, transform instanceof Transform, error instanceof ParseError);
}

main();
