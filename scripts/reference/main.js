// Writes docs/reference/, and says where test/exports.txt differs from the public names. That file is kept by hand,
// because a name in it is a promise.

import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { publicNames, readApi } from './api.js';
import { referencePages } from './pages.js';

const api = readApi();
rmSync('docs/reference', { recursive: true, force: true });
mkdirSync('docs/reference');
for (const [file, text] of referencePages(api)) writeFileSync(`docs/reference/${file}`, text);

const listed = readFileSync('test/exports.txt', 'utf8').trim().split('\n');
const names = publicNames(api);
report(
  'test/exports.txt lacks:',
  names.filter((name) => !listed.includes(name)),
);
report(
  'No longer exported, which breaks programs:',
  listed.filter((name) => !names.includes(name)),
);

function report(heading, lines) {
  if (lines.length > 0) console.log([heading, ...lines].join('\n'));
}
