// Writes the paths of package.json from the table of entry points. docs/packaging.md says which tool gets which.

import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ENTRY_POINTS, PLATFORM_MODULES } from './entry-points.js';

const plain = (module) => `./dist/${module}.js`;
const joined = (module) => `./dist/joined/${module}.js`;
const commonJs = (module) => `./dist/commonjs/${module}.cjs`;
const types = (module, extension) => `./dist/${module}.d.${extension}`;

const mapValues = (table, change) =>
  Object.fromEntries(Object.entries(table).map(([name, row]) => [name, change(row)]));

/** A bundler sets `module`, so that its `import` and `require` share one copy, as Node's do by `module-sync`. */
function exportOf({ module, portable = module }) {
  const byLoader = { require: types(module, 'cts'), default: types(module, 'ts') };
  return {
    types: { node: byLoader, browser: byLoader, default: byLoader.default },
    node: {
      module: plain(module),
      'module-sync': joined(module),
      require: commonJs(module),
      default: joined(module),
    },
    'react-native': plain(portable),
    browser: {
      module: plain(portable),
      workerd: plain(portable),
      require: commonJs(portable),
      default: plain(portable),
    },
    default: plain(module),
  };
}

function importOf({ hosts, module, portable }) {
  const targetsOf = (chosen) => ({ require: commonJs(chosen), default: plain(chosen) });
  return {
    ...Object.fromEntries(hosts.map((host) => [host, targetsOf(module)])),
    'react-native': plain(portable),
    ...targetsOf(portable),
  };
}

export function pathsOfManifest() {
  const { '.': main, ...others } = ENTRY_POINTS;
  const subpathTypes = Object.entries(others).map(([path, { module }]) => [
    path.slice(2),
    [types(module, 'cts')],
  ]);
  return {
    main: commonJs(main.module),
    types: types(main.module, 'cts'),
    typesVersions: { '*': Object.fromEntries(subpathTypes) },
    exports: { ...mapValues(ENTRY_POINTS, exportOf), './package.json': './package.json' },
    imports: mapValues(PLATFORM_MODULES, importOf),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const manifest = { ...JSON.parse(readFileSync('package.json', 'utf8')), ...pathsOfManifest() };
  writeFileSync('package.json', `${JSON.stringify(manifest, null, 2)}\n`);
}
