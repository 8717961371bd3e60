import { lineByLine, throughDecoder } from '../support/drivers.js';
import { load } from '../support/load.js';
import { logInputs } from '../support/logs.js';

const COMBINED =
  '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent"';

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
const LINE = new RegExp(
  String.raw`^([^ ]+) ([^ ]+) ([^ ]+) \[(\d\d)/(\w{3})/(\d{4}):(\d\d):(\d\d):(\d\d) ([+-])(\d\d)(\d\d)\] ${QUOTED} (\d{3}) (\d+|-) ${QUOTED} ${QUOTED}$`,
);
const REQUEST = /^([A-Z]+) (.*) (HTTP\/[\d.]+)$/;
const MONTHS = new Map(
  'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ').map((name, index) => [name, index]),
);

const orNull = (text) => (text === '-' ? null : text);
/** The escapes in these inputs are of bytes that are not UTF-8, which stay as they are written, or of a character. */
const unescaped = (text) =>
  text.includes('\\')
    ? text.replace(/\\(["\\])|\\x([0-7][\da-f])/gi, (_, mark, hex) => mark ?? String.fromCharCode(`0x${hex}`))
    : orNull(text);

function timeOf(match) {
  const offset = (match[10] === '-' ? -1 : 1) * (60 * match[11] + Number(match[12]));
  return new Date(
    Date.UTC(+match[6], MONTHS.get(match[5]), +match[4], +match[7], match[8] - offset, +match[9]),
  );
}

function entryOf(line) {
  const match = LINE.exec(line);
  const request = unescaped(match[13]);
  const parts = REQUEST.exec(request);
  return {
    host: null,
    client: match[1],
    ident: orNull(match[2]),
    user: orNull(match[3]),
    time: timeOf(match),
    request,
    method: parts?.[1] ?? null,
    path: parts?.[2] ?? null,
    protocol: parts?.[3] ?? null,
    status: Number(match[14]),
    bytes: match[15] === '-' ? 0 : Number(match[15]),
    referrer: unescaped(match[16]),
    userAgent: unescaped(match[17]),
    extra: null,
  };
}

function recordOf(line) {
  const match = LINE.exec(line);
  return {
    remote_addr: match[1],
    remote_user: orNull(match[3]),
    time_local: timeOf(match),
    request: unescaped(match[13]),
    status: Number(match[14]),
    body_bytes_sent: match[15] === '-' ? 0 : Number(match[15]),
    http_referer: unescaped(match[16]),
    http_user_agent: unescaped(match[17]),
  };
}

const row = (name, options, matchLine) => ({
  name,
  inputs: logInputs,
  contenders: {
    chunkwise: (chunks) => throughDecoder(chunks, load('chunkwise/access-log').accessLog(options)),
    'a regular expression': (chunks) => lineByLine(chunks, matchLine),
  },
  floors: { 'a regular expression': 1 },
});

export default [
  row('accessLog()', undefined, entryOf),
  row('accessLog({ format })', { format: COMBINED }, recordOf),
];
