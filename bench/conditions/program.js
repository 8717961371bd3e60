// node program.js NAME FILE MODULE…: a script that imports its parser, reads one file and exits. It prints the time
// from before the import to the last value, with the number of values and the last of them.

import { createReadStream } from 'node:fs';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { logGrammar, matchLine } from '../support/log-parsers.js';

/** Each takes the modules that the command names, and gives a Transform. */
const programs = {
  log: ({ toTransform }, { p }) => toTransform(logGrammar(p)),
  lines: ({ toTransform }, { lines }) => toTransform(lines()),
  csv: ({ toTransform }, { csv }) => toTransform(csv()),
  split2: ({ default: split }) => split(),
  split2AndRegExp: ({ default: split }) => split(matchLine),
  papaparse: ({ default: papa }) => papa.parse(papa.NODE_STREAM_INPUT, { header: true }),
};

const [name, file, ...urls] = process.argv.slice(2);
let count = 0;
let last;
const sink = new Writable({
  objectMode: true,
  write(value, _encoding, done) {
    count++;
    last = value;
    done();
  },
});

const start = performance.now();
const modules = await Promise.all(urls.map((url) => import(url)));
await pipeline(createReadStream(file), programs[name](...modules), sink);
const milliseconds = performance.now() - start;
console.log(JSON.stringify({ milliseconds, count, last }));
