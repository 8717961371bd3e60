import { BlockList, isIP, type Socket } from 'node:net';
import { ChunkwiseError, describe, invalidArgument } from '../../base/errors.ts';
import { type Rule, rule } from '../../base/options.ts';
import { ignore, isThenable } from '../../base/promises.ts';

/** The peers that may send a header: IP addresses and subnets such as `'10.0.0.0/8'`, or a synchronous test. */
export type TrustedPeers = readonly string[] | ((socket: Socket) => boolean);

export const someTrustedPeers: Rule = rule(
  `the proxies' addresses or subnets, as in ['10.0.0.0/8'], or a function`,
  (value) => typeof value === 'function' || (Array.isArray(value) && value.length > 0),
);

/** Makes the function that throws for a peer that is not trusted. */
export function trustCheckOf(caller: string, trust: TrustedPeers): (socket: Socket) => void {
  const isTrusted = typeof trust === 'function' ? trust : listTestOf(caller, trust);
  return (socket) => {
    // Only `true` counts: the promise of an async function would let everybody in.
    const verdict: unknown = isTrusted(socket);
    if (verdict === true) return;
    let message = `The peer ${socket.remoteAddress ?? 'without an IP address'} is not allowed by the option "trust"`;
    if (isThenable(verdict)) {
      verdict.then(undefined, ignore);
      message += ', which returned a promise. It must be synchronous';
    }
    throw new ChunkwiseError('UNTRUSTED_PEER', message);
  };
}

function listTestOf(caller: string, trust: readonly string[]): (socket: Socket) => boolean {
  const list = new BlockList();
  for (const entry of trust) {
    const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
    const width = isIP(address) === 4 ? 32 : 128;
    if (isIP(address) === 0 || Number(prefix) > width) {
      throw invalidArgument(
        `${caller}: option "trust" has ${describe(entry)}, which is no IP address or subnet`,
      );
    }
    list.addSubnet(address, Number(prefix ?? width), familyOf(address));
  }
  // A BlockList matches an IPv4 rule against the mapped form that a dual-stack server sees.
  return ({ remoteAddress }) =>
    remoteAddress !== undefined && list.check(remoteAddress, familyOf(remoteAddress));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}
