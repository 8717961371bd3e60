import { alt } from '../../combinators/combinators.ts';
import { PARSER_RECORDS, Parser } from '../../combinators/parser.ts';
import type { ProxyHeader } from './header.ts';
import { version1 } from './version-1.ts';
import { version2 } from './version-2.ts';

/** One PROXY protocol header, of version 1 or 2. It reads no byte past the header, and checks a CRC32c. */
export const proxyHeader: Parser<ProxyHeader> = new Parser(
  alt(version2, version1).label('a PROXY header').node,
  {
    name: 'proxyHeader',
    input: 'bytes',
    hasLines: false,
    records: PARSER_RECORDS,
  },
);
