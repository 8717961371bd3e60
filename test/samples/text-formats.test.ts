import { describe, expect, test } from 'vitest';
import { runSample } from '../support/run-sample.ts';

test('token-stream prints one sentence and hangs up, and then shows a JSON answer as it grows', async () => {
  const { code, stdout } = await runSample('token-stream');
  expect(code).toBe(0);
  expect(stdout.split('\n')).toEqual([
    'A stream hands over each token as it is made. ',
    'Cancelled after token 10.',
    'The server saw the connection close, and stopped generating.',
    '',
    '{"city":"Lis"}',
    '{"city":"Lisbon"}',
    '{"city":"Lisbon","days":12,"sights":["Alf"]}',
    '{"city":"Lisbon","days":12,"sights":["Alfama","Bel"]}',
    '{"city":"Lisbon","days":12,"sights":["Alfama","Belém"]}',
    '',
  ]);
});

describe('csv-to-ndjson', () => {
  test('writes a line for each row', async () => {
    const input = Buffer.from('Stock\r\nitem;price\r\ncafé;"1,50"\r\n;\r\nfig;2\r\n', 'latin1');
    expect(await runSample('csv-to-ndjson', ['--encoding=windows-1252', '--skip-lines=1'], input)).toEqual({
      code: 0,
      stdout: '{"item":"café","price":"1,50"}\n{"item":"fig","price":"2"}\n',
      stderr: '',
    });
  });

  test('writes the good rows, and then names the bad one', async () => {
    const { code, stdout, stderr } = await runSample('csv-to-ndjson', [], 'a,b\n1,2\n3\n');
    expect({ code, stdout }).toEqual({ code: 1, stdout: '{"a":"1","b":"2"}\n' });
    expect(stderr).toMatch(/^The row has 1 field, but the header has 2, at line 3/);
  });
});
