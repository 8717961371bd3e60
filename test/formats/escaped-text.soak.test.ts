import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const LOG = '::1 - - [03/Feb/2024:10:20:30 +0100] "-" 200 1 "-" "';

test.each([
  ['csv', 'csv({ header: false })', '"', '""', '"'],
  ['csv', "csv({ header: false, escape: '\\\\' })", '', '\\,', ''],
  ['json', 'json()', '"', '\\n', '"'],
  ['json', 'partialJson()', '"', '\\n', '"'],
  ['xml', "xmlElements('a')", '<a>', '&lt;', '</a>'],
  ['xml', "xmlElements('a')", '<a b="', 'x\t', '"/>'],
  ['xml', "xmlElements('a')", '<a><![CDATA[', 'x\r', ']]></a>'],
  ['xml', "xmlElements('a')", '<!DOCTYPE a [<!ATTLIST a b NMTOKENS #IMPLIED>]><a b="', 'x ', '"/>'],
  ['access-log', 'accessLog()', LOG, '\\"', '"'],
  ['access-log', 'accessLog()', LOG, '\\x41', '"'],
  ['access-log', `accessLog({ format: '"$a"' })`, '"', '\\"', '"'],
])('%s: %s reads 8 MB after %j of %j in a heap of 96 MB', async (entry, format, head, unit, tail) => {
  const script = `
    import { parseAll } from 'chunkwise';
    import * as formats from 'chunkwise/${entry}';
    const [head, unit, tail] = ${JSON.stringify([head, unit, tail])};
    const input = Buffer.concat([Buffer.from(head), Buffer.alloc(8e6, unit), Buffer.from(tail)]);
    console.log(JSON.stringify(parseAll(formats.${format}, input).at(-1)).length);`;
  const flags = ['--max-old-space-size=96', '--input-type=module', '--eval', script];
  const { stdout } = await promisify(execFile)(process.execPath, flags, { cwd: import.meta.dirname });
  expect(Number(stdout)).toBeGreaterThan(2e6);
});
