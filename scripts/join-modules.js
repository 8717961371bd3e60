// Node takes almost a millisecond for each module that it imports, and the core has over a hundred. So what tsc has
// written to dist/ is joined into a few files for Node. Bundlers for browsers get the separate modules, of which they
// can drop the unused ones.

import { readFileSync } from 'node:fs';
import { build } from 'rolldown';

const { exports, dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.values(exports).flatMap((target) => target.default ?? []);

await build({
  input: Object.fromEntries(
    [...entries, './dist/parallel/worker.js'].map((file) => [file.slice('./dist/'.length, -3), file]),
  ),
  platform: 'node',
  external: [/^node:/, ...Object.keys({ ...dependencies, ...peerDependencies })],
  preserveEntrySignatures: 'allow-extension',
  // V8 folds a module's own constants into its code, but loads an imported or exported one each time.
  optimization: { inlineConst: { mode: 'all' } },
  output: {
    dir: 'dist/joined',
    cleanDir: true,
    comments: false,
    chunkFileNames: 'shared/[name].js',
    minifyInternalExports: false,
    codeSplitting: {
      groups: [
        { name: 'core', test: /dist[\\/](base|grammar|engine|combinators|cursor|streams|flow|run)[\\/]/ },
      ],
    },
  },
});
