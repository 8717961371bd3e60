// Stands for support/load.js in a bundle.

import * as main from 'chunkwise';
import * as csv from 'chunkwise/csv';
import * as json from 'chunkwise/json';
import * as sse from 'chunkwise/sse';

const entryPoints = { chunkwise: main, 'chunkwise/csv': csv, 'chunkwise/json': json, 'chunkwise/sse': sse };

export const load = (name) => entryPoints[name];
