import { parseAll } from 'chunkwise';
import { accessLog } from 'chunkwise/access-log';
import { checkChunking } from 'chunkwise/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { utf8 } from '../support/bytes.ts';
import { expectResult, withFields } from '../support/cases.ts';

const TIME = '[03/Feb/2024:10:20:30 +0100]';
const withRequest = (request: string) => `192.0.2.7 - - ${TIME} "${request}" 200 12`;
const GET = withRequest('GET /a HTTP/1.1');

test('a combined line with an escaped quote', () => {
  const entry = {
    host: null,
    client: '192.0.2.7',
    ident: null,
    user: null,
    time: new Date('2024-02-03T09:20:30Z'),
    request: 'GET /a HTTP/1.1',
    method: 'GET',
    path: '/a',
    protocol: 'HTTP/1.1',
    status: 200,
    bytes: 12,
    referrer: null,
    userAgent: 'Slate 8" reader',
    extra: null,
  };
  expectResult(accessLog(), `${GET} "-" "Slate 8\\" reader"\n`, { values: [entry] }, { open: true });
});

test.each<[string, string, object]>([
  ['the common format', GET, { bytes: 12, referrer: null, userAgent: null }],
  [
    'IPv6 and a user',
    `2001:db8::1 id ann ${TIME} "-" 408 - "-" "-"`,
    { client: '2001:db8::1', ident: 'id', user: 'ann', request: null, method: null, bytes: 0 },
  ],
  [
    'a user with spaces',
    `::1 - two words ${TIME} "-" 401 0`,
    { host: null, client: '::1', user: 'two words' },
  ],
  ['an empty user', `::1 - "" ${TIME} "-" 401 0`, { user: '' }],
  ['a virtual host', `example.com:443 ${GET}`, { host: 'example.com:443', client: '192.0.2.7', user: null }],
  [
    'extra fields',
    `${GET} "r" "u" "198.51.100.1" 0.003`,
    { referrer: 'r', userAgent: 'u', extra: '"198.51.100.1" 0.003' },
  ],
  ['an extra field after the common format', `${GET} 1532`, { referrer: null, extra: '1532' }],
  ['trailing blanks', `${GET} "r" "u" `, { userAgent: 'u', extra: null }],
  [
    'escaped UTF-8',
    withRequest('GET /caf\\xC3\\xa9\\x22\\\\x41 HTTP/2.0'),
    { path: '/café"\\x41', protocol: 'HTTP/2.0' },
  ],
  [
    'escaped bytes that are not UTF-8',
    withRequest('\\x16\\x03\\xE9\\xff A'),
    { request: '\x16\x03\\xE9\\xff A', method: null, path: null },
  ],
  ['raw UTF-8 and a space in the path', withRequest('GET /é b HTTP/1.0'), { path: '/é b' }],
  ['a version of one digit', withRequest('GET / HTTP/2'), { method: 'GET', path: '/', protocol: 'HTTP/2' }],
  ['that and a space in the path', withRequest('GET /a b HTTP/3'), { path: '/a b', protocol: 'HTTP/3' }],
  ['HTTP/0.9', withRequest('GET /old'), { method: 'GET', path: '/old', protocol: null }],
  [
    'a request that is not HTTP',
    withRequest('SSH-2.0-scan x y'),
    { request: 'SSH-2.0-scan x y', method: null },
  ],
  ['an empty request', withRequest(''), { request: '', method: null }],
])('%s', (_, line, entry) => {
  expectResult(accessLog(), utf8(line), { values: [withFields(entry)] });
});

test.each([
  `${GET} "-" "cut short`,
  GET.replace('03/Feb', '30/Feb'),
  GET.replace('Feb', 'Foo'),
  GET.replace('10:20', '24:20'),
  GET.replace(' 12', ' -12'),
  GET.replace(' 12', ' 12x'),
  GET.replace(' 200', ' 20'),
  'junk',
])('the bad line %s is named, and the next is read', (line) => {
  const { values, badRecords } = checkChunking(accessLog(), `${GET}\r\n\n${line}\n${GET}\n`, {
    onBadRecord() {},
  });
  expect(values).toHaveLength(2);
  expect(badRecords).toMatchObject([{ code: 'UNEXPECTED_INPUT', line: 3 }]);
});

test('a last line that is cut short is a truncation', () => {
  expectResult(accessLog(), `${GET}\n${GET} "-" "cu`, {
    values: [withFields({ status: 200 })],
    error: 'UNEXPECTED_END',
    line: 2,
  });
});

test('times agree with Date', () => {
  const dates = fc.date({ min: new Date('1900-01-02'), max: new Date('2400-12-30'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, (date) => {
      const [, day, month, year, clock] = date.toUTCString().split(' ');
      const [{ time }] = parseAll(accessLog(), GET.replace(TIME, `[${day}/${month}/${year}:${clock} -0330]`));
      return time.getTime() === Date.parse(`${day} ${month} ${year} ${clock} -0330`);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
