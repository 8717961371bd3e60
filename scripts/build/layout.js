// Which modules Node loads together. A file costs about as much to load as 7 kB of code, so a part is a feature that a
// program either uses or does not. A part also holds the code for its failures and its cleanup, because a process that
// has run out of descriptors cannot load more.

/** Loaded by every program. */
export const CORE = 'core';

/** The first pattern that matches a module's path in dist/ names its part. */
const PARTS = [
  // The objects `p` and `folds`, whose getters load the rest.
  [/^(combinators\/(combinators|index)|flow\/(folds\/)?index)\.js/, CORE],
  [/^engine\/compiler\//, 'compiler'],
  [/^engine\/encoder\//, 'encoder'],
  [/^(combinators\/(generator|steps)|engine\/scanners\/passage)/, 'generators'],
  [/^(run\/parse-tokens|engine\/token-tape)/, 'tokens'],
  [/^(grammar|combinators|engine\/(interpreter|machine|byte-tape|scanners\/parser-scanner))/, 'grammars'],
  [/^(base|engine)\//, CORE],
  [
    /^flow\/(flow|operators\/(decode|operator|pipe-of))\b|^(cursor|streams)\/|^run\/(decode|stage)/,
    'streams',
  ],
  [/^flow\/(bytes|combine|folds|operators)\//, '$1'],
  [/^run\/(reader|framed)/, '$1'],
  [/^node\/(transform|compat|stream-classes)/, 'transform'],
  [/^node\/pipeline/, 'pipeline'],
  [/^node\/process-error/, CORE],
  [/^node\/through-process/, 'process'],
  [/^formats\/([\w-]+)\/encode/, '$1-encode'],
  [/^(?:formats|server)\/([\w-]+)\//, '$1'],
  [/^(\w+)/, '$1'],
];

export function partOf(path) {
  const [pattern, name] = PARTS.find(([pattern]) => pattern.test(path));
  return name.replace('$1', pattern.exec(path)[1]);
}
