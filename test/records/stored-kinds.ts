// One source of each kind that has checkpoints. stored.json has a checkpoint into each, as a release wrote it.

import { type Format, p } from 'chunkwise';
import { accessLog } from 'chunkwise/access-log';
import { csv } from 'chunkwise/csv';
import { frames } from 'chunkwise/frames';
import { json, ndjson } from 'chunkwise/json';
import { delimited, lines } from 'chunkwise/lines';
import { latin1, utf8 } from '../support/bytes.ts';

const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');
const entry = (status: number) => `192.0.2.7 "GET / HTTP/1.1" ${status}\n`;
const rows = (count: number) => Array.from({ length: count }, (_, index) => `${index},x\n`).join('');

export const kinds: Record<string, { format: Format<unknown>; source: Uint8Array; encoding?: string }> = {
  lines: { format: lines(), source: utf8('\ufeffé\r\ntwo\r\nthree') },
  'lines in UTF-16LE': { format: lines(), source: utf16('😀\ntwo\nthree') },
  'lines in UTF-16BE': { format: lines(), source: utf16('😀\ntwo\nthree').swap16() },
  'lines in windows-1252': { format: lines(), source: latin1('\x80\n\xe9\n\x80'), encoding: 'latin1' },
  delimited: { format: delimited('--'), source: utf8('a--b--c') },
  frames: { format: frames({ prefix: 'u16be' }), source: latin1('\0\x01a\0\x02\xff\n\0\0') },
  accessLog: {
    format: accessLog({ format: '$remote_addr "$request" $status' }),
    source: utf8([200, 404, 500].map(entry).join('')),
  },
  ndjson: { format: ndjson(), source: utf8('1\n\n{"a":2}\n[3]\n') },
  csv: { format: csv(), source: utf8('näme;n\nfig;1\n"two\nlines";2\nplum;3\n') },
  'csv in UTF-16 with a sep= line': { format: csv(), source: utf16('sep=|\na|b\n😀|1\né|2\nc|3') },
  'csv without a header': {
    format: csv({ header: false, delimiter: '\t' }),
    source: utf8('a\t1\nb\t2\nc\t3'),
  },
  'csv after its first rows': { format: csv({ types: { id: Number } }), source: utf8(`id,x\n${rows(60)}`) },
  'csv after an unclosed quote': { format: csv(), source: utf8('a,b\n1,"x\n2,y\n3,z\n4,w') },
  json: {
    format: json({ path: '$.pages[*].items[*]' }),
    source: utf8('{"pages":[{"items":[1]},\n{"items":[2,3]}]}'),
  },
  'json with entries': {
    format: json({ path: '$.*.*', entries: true, concatenated: true }),
    source: utf8('{"é":{"a":1}} {"b":{"c":2,"d":3}}'),
  },
  parser: { format: p.terminated(p.integer, p.newline).recover(p.newline), source: utf8('1\nx\n2\n3\n') },
  'binary parser': { format: p.bytes(p.u8), source: latin1('\x01a\x02\0\n\x01c') },
};
