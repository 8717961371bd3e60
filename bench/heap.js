// How much memory one value can take. Each row is an input that is cheap to send and costly to hold. It is parsed in a
// process of its own, which reports what the delivered value holds, and by how much its resident memory had grown.
//
//   node bench/heap.js [MiB]     The size of the value: 16 by default, which is the default of maxRecordBytes.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { load } from './support/load.js';

const MEBIBYTE = 1024 * 1024;
const CHUNK_BYTES = 64 * 1024;

const { createDecoder, p } = await load('chunkwise');
const from = async (entry) => load(`chunkwise/${entry}`);
const list = (item) => p.manyUntil(item, '\n');
const distinctAttribute = (index) => ` a${index.toString(36).padStart(5, '0')}=""`;

/** The format, and the input's start, repeated part and end. A start that is a function gets the number of repeats. */
const ROWS = {
  'grammar: bytes': async () => [p.terminated(p.bytesUntil('\n'), '\n'), '', 'a', '\n'],
  'grammar: text beyond Latin-1': async () => [p.terminated(p.textUntil('\n'), '\n'), '€', 'a', '\n'],
  'grammar: quoted, all escapes': async () => [p.quoted(), '"', '\\"', '"'],
  'grammar: a number for each byte': async () => [list(p.u8), '', 'a', '\n'],
  'grammar: a struct for each byte': async () => [list(p.struct({ byte: p.u8 })), '', 'a', '\n'],
  'grammar: a byte array for each byte': async () => [list(p.bytes(1)), '', 'a', '\n'],
  'grammar: a list for each byte': async () => [list(p.counted(1, p.u8)), '', 'a', '\n'],
  lines: async () => [(await from('lines')).lines(), '€', 'a', '\n'],
  delimited: async () => [(await from('lines')).delimited('\n'), '', 'a', '\n'],
  frames: async () => [
    (await from('frames')).frames(),
    (count) => Buffer.from(count.toString(16).padStart(8, '0'), 'hex'),
    'a',
    '',
  ],
  accessLog: async () => [
    (await from('access-log')).accessLog(),
    '::1 - - [01/Jan/2024:00:00:00 +0000] "GET / HTTP/1.1" 200 1 "-" "€',
    '\\"',
    '"\n',
  ],
  sse: async () => [(await from('sse')).sse(), 'data:€\n', 'data\n', '\n'],
  urlEncoded: async () => [(await from('http')).urlEncoded(), 'a=%E2%82%AC', '+', ''],
  csv: async () => [(await from('csv')).csv({ header: false }), '"€', '""', '"\n'],
  json: async () => [(await from('json')).json(), '[', '{},', '0]'],
  ndjson: async () => [(await from('json')).ndjson(), '[', '{},', '0]\n'],
  'ndjson: nested arrays': async () => [(await from('json')).ndjson(), '[', '[[[[[[[[]]]]]]]],', '0]\n'],
  resp: async () => [(await from('resp')).resp(), (count) => `*${count}\r\n`, '%0\r\n', ''],
  'xml: attributes': async () => [(await from('xml')).xml(), '<a', distinctAttribute, '/>'],
  xmlElements: async () => [(await from('xml')).xmlElements('/a'), '<a>', '<b/>', '</a>'],
};

function inputOf(size, start, part, end) {
  const partAt = typeof part === 'function' ? part : () => part;
  const { length } = partAt(0);
  const count = Math.floor((size - 128) / length);
  const head = Buffer.from(typeof start === 'function' ? start(count) : start);
  const input = Buffer.alloc(head.length + count * length + end.length, partAt(0));
  head.copy(input);
  if (typeof part === 'string') input.fill(part, head.length);
  else for (let index = 0; index < count; index++) input.write(part(index), head.length + index * length);
  input.write(end, input.length - end.length);
  return input;
}

async function measure(name, size) {
  const [format, ...parts] = await ROWS[name]();
  const input = inputOf(size, ...parts);
  const held = async () => {
    globalThis.gc();
    // The memory of an ArrayBuffer is freed a little after the collection.
    await new Promise((resolve) => setTimeout(resolve, 50));
    globalThis.gc();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  };
  const before = await held();
  const resident = process.memoryUsage.rss();
  const values = [];
  const decoder = createDecoder(format, (value) => values.push(value), { maxRecordBytes: size });
  for (let at = 0; at < input.length; at += CHUNK_BYTES) decoder.write(input.subarray(at, at + CHUNK_BYTES));
  decoder.end();
  const peak = process.resourceUsage().maxRSS * 1024 - resident;
  const kept = (await held()) - before;
  if (values.length === 0 || input.length === 0) throw new Error(`${name}: no value`);
  console.log(`| ${name} | ${Math.round(kept / MEBIBYTE)} MiB | ${Math.round(peak / MEBIBYTE)} MiB |`);
}

const [mebibytes = '16', row] = process.argv.slice(2);
if (row !== undefined) {
  await measure(row, Number(mebibytes) * MEBIBYTE);
} else {
  console.log('| Input | The value holds | Peak growth |\n| --- | --- | --- |');
  for (const name of Object.keys(ROWS)) {
    const flags = ['--expose-gc', '--max-old-space-size=8192'];
    execFileSync(process.execPath, [...flags, fileURLToPath(import.meta.url), mebibytes, name], {
      stdio: 'inherit',
    });
  }
}
