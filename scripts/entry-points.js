// The one table of the package's entry points. The build, and the paths in package.json, are made from it.

/** By its path in the package: its module in lib/, and where it differs, the one for hosts without Node's built-ins. */
export const ENTRY_POINTS = {
  '.': { module: 'index' },
  './node': { module: 'node/index', portable: 'node/browser' },
  './web': { module: 'web/index' },
  './testing': { module: 'testing/index' },
  './lines': { module: 'formats/lines/index' },
  './frames': { module: 'formats/frames/index' },
  './access-log': { module: 'formats/access-log/index' },
  './csv': { module: 'formats/csv/index' },
  './json': { module: 'formats/json/index' },
  './sse': { module: 'formats/sse/index' },
  './xml': { module: 'formats/xml/index' },
  './replace': { module: 'formats/replace/index' },
  './http': { module: 'formats/http/index' },
  './multipart': { module: 'formats/multipart/index' },
  './proxy-protocol': { module: 'formats/proxy-protocol/index' },
  './resp': { module: 'formats/resp/index' },
  './sections': { module: 'sections/index' },
  './server': { module: 'server/index' },
  './undici': { module: 'undici/index' },
  './lmdb': { module: 'lmdb/index' },
  './parallel': { module: 'parallel/index' },
};

/**
 * What a platform has or lacks: the module for the hosts that have it, and its portable twin. Users' import maps name
 * the twins, so none can move, and a further name would break every such map.
 */
export const PLATFORM_MODULES = {
  '#native': { hosts: ['node'], module: 'base/native-node', portable: 'base/native-portable' },
  '#stream': {
    hosts: ['node', 'workerd'],
    module: 'node/stream-classes',
    portable: 'node/stream-classes-portable',
  },
};
