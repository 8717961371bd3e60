// Three algorithms as chains of filters that grow with their input.

import { decode, dynamicPipeline, type Flow, iterate, p } from 'chunkwise';
import { lines } from 'chunkwise/lines';
import { exitWithUsage, readCommandLine, wholeNumber } from '../command-line.ts';

const USAGE = String.raw`Usage:
  printf 'a\nb\na\n' | npx tsx samples/dynamic-pipeline/main.ts unique
  npx tsx samples/dynamic-pipeline/main.ts primes [count]
  printf 'a b\nc d\nb e\n' | npx tsx samples/dynamic-pipeline/main.ts components`;

/** A line that no filter has stopped is new. Its filter stops the repeats. */
const unique = dynamicPipeline<string>((seen) => ({
  onStart: () => [seen],
  steps: [{ each: (line) => (line === seen ? [] : [line]) }],
}));

/** A number that no filter has stopped is prime. Its filter stops the multiples. */
const sieve = dynamicPipeline<number>((prime) => ({
  onStart: () => [prime],
  steps: [{ each: (number) => (number % prime === 0 ? [] : [number]) }],
}));

/**
 * A filter first takes in the edges that touch its vertices. Two filters can grow into each other that way, so
 * it then takes in the earlier filters' sets that touch its own, and finally passes its own on.
 */
const components = dynamicPipeline<string[]>((firstEdge) => {
  const vertices = new Set(firstEdge);
  const absorb = (others: string[]) => {
    if (!others.some((vertex) => vertices.has(vertex))) return [others];
    for (const vertex of others) vertices.add(vertex);
    return [];
  };
  return { steps: [{ each: absorb }, { each: absorb, end: () => [[...vertices]] }] };
});

const vertex = p.between(p.spaces, p.textWhile(/\S/, { min: 1 }), p.spaces);
const edge = p.between(p.many(p.newline), p.seq(vertex, vertex), p.alt(p.many(p.newline, { min: 1 }), p.end));

const [name, count = '100'] = readCommandLine(USAGE, {}, 2).positionals;
const demonstrations = new Map<string, () => Flow<unknown>>([
  ['unique', () => decode(process.stdin, lines()).pipe(unique)],
  [
    'primes',
    () =>
      iterate(2, (number) => number + 1)
        .pipe(sieve)
        .take(wholeNumber('The count', count)),
  ],
  [
    'components',
    () =>
      decode(process.stdin, edge)
        .map((ends): string[] => ends)
        .pipe(components)
        .map((vertices) => vertices.sort().join(' ')),
  ],
]);

const demonstration = demonstrations.get(name) ?? exitWithUsage(USAGE);
for await (const result of demonstration()) console.log(String(result));
