// Which modules Node loads together. A file costs about as much to load as 7 kB of code, so a part is a feature that a
// program either uses or does not. Code for failures and cleanup stays with its feature, and all engines stay with the
// grammars, because a process that has run out of descriptors in the middle of a run cannot load more.

/** Loaded by every program. */
export const CORE = 'core';

/** The first pattern that matches a module's path in dist/ names its part. */
const PARTS = [
  // What an import needs at once: error classes, and the objects `p` and `folds`, whose getters load the rest.
  [/^(engine\/encoder\/refusal|node\/process-error)\.js/, CORE],
  [/^(combinators\/(combinators|index)|flow\/(folds\/)?index)\.js/, CORE],
  // Small, and used by several parts.
  [/^(cursor\/(cursor|outcome)|engine\/compiler\/generate|formats\/schema)\.js/, CORE],
  [/^engine\/encoder\/equality/, 'grammars'],
  [/^(engine\/encoder\/|combinators\/create-encoder)/, 'encoder'],
  [/^(combinators\/(generator|steps)|engine\/scanners\/passage)/, 'generators'],
  [/^(run\/parse-tokens|engine\/token-tape)/, 'tokens'],
  [/^(grammar|combinators)\//, 'grammars'],
  [/^engine\/(compiler|interpreter|machine|byte-|rescan-limit|scanners\/parser-scanner)/, 'grammars'],
  [/^(base|engine)\//, CORE],
  // What a Flow needs and a format in a Transform does not.
  [
    /^(flow\/(flow|operators\/(operator|pipe-of))|cursor\/(iterables|run|sequence|wake-loop)|run\/decode)\.js/,
    'flows',
  ],
  [
    /^streams\/(web\/|node\/(duplex|direct-feed)|(node\/|open-)?writer|(chunk-)?source|error-body|through)/,
    'flows',
  ],
  [/^(cursor\/|streams\/|flow\/operators\/decode|run\/stage)/, 'streams'],
  [/^flow\/(bytes|combine|folds|operators)\//, '$1'],
  [/^flow\/fold\.js/, 'folds'],
  [/^flow\//, 'sources'],
  [/^run\/(reader|framed)/, '$1'],
  [/^node\/(transform|compat|stream-classes)/, 'transform'],
  [/^node\/pipeline/, 'pipeline'],
  [/^node\/through-process/, 'process'],
  // Multipart needs it too, and the rest of HTTP would bring the grammars along.
  [/^formats\/http\/syntax/, 'http-syntax'],
  [/^formats\/([\w-]+)\/encode/, '$1-encode'],
  [/^(?:formats|server)\/([\w-]+)\//, '$1'],
  [/^(\w+)/, '$1'],
];

export function partOf(path) {
  const [pattern, name] = PARTS.find(([pattern]) => pattern.test(path));
  return name.replace('$1', pattern.exec(path)[1]);
}
