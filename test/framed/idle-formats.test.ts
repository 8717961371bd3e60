// An idle connection drops the input that it has parsed. So the window moves between two values, and not only when the
// scanner asks for more.

import { PassThrough, Readable } from 'node:stream';
import { decode, type Format, framed, type ParseError } from 'chunkwise';
import { xml } from 'chunkwise/xml';
import { expect, test } from 'vitest';
import { Random } from '../fuzz/random.ts';
import { targets } from '../fuzz/targets/index.ts';
import { latin1 } from '../support/bytes.ts';
import { drain, range, turn } from '../support/flows.ts';

const ROUNDS = Number(process.env.FRAMED_SEEDS ?? 2);

async function* withPauses(chunks: Uint8Array[], format: Format<unknown>, compile: boolean) {
  const streams = { readable: Readable.from(chunks), writable: new PassThrough() };
  await using peer = framed(streams, format, { encode: String, compile });
  for (;;) {
    const values = await peer.messages.take(1).toArray();
    if (values.length === 0) return;
    yield values[0];
    await turn();
  }
}

async function resultOf(values: AsyncIterable<unknown>) {
  const result = await drain(values);
  const { code, offset, line, column } = Object(result.error) as ParseError;
  return { values: result.values, code, offset, line, column };
}

async function expectAsDecode(chunks: Uint8Array[], format: Format<unknown>, compile = true) {
  const wanted = await resultOf(decode(chunks, format, { compile }));
  expect(await resultOf(withPauses(chunks, format, compile))).toEqual(wanted);
}

test.each(Object.entries(targets))('%s gives what decode gives', async (_, { variants }) => {
  const random = new Random(1);
  for (const { format, samples } of range(ROUNDS).flatMap(() => variants)) {
    const text = random.pick(samples).replace(/⟦(.*?)⟧/gs, (_, part) => part.repeat(random.size(8)));
    const input = latin1(random.oneIn(3) ? `${text.slice(0, random.below(text.length))}\xff<"` : text);
    const cuts = [0, ...range(random.below(4)).map(() => random.below(input.length))].sort((a, b) => a - b);
    const chunks = cuts.map((cut, index) => input.subarray(cut, cuts[index + 1]));
    await expectAsDecode(chunks, format, random.oneIn(2));
  }
});

test.each(['<b>one</b><b>two</b>', '<b>one</b><b>two</c>'])('so does XML within the entity %s', (entity) => {
  const chunks = [`<!DOCTYPE a [<!ENTITY e "${entity}">]><a`, '>before&e;after<c/></a>'];
  return expectAsDecode(chunks.map(latin1), xml());
});
