import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { createDecoder, p, parse, parseAll } from 'chunkwise';
import { frames } from 'chunkwise/frames';
import { lines } from 'chunkwise/lines';
import { expect, test } from 'vitest';

test('bytes that are parsed from a string share no memory with other input', () => {
  parseAll(lines(), 'a secret of another run\n');
  for (const bytes of [parse(p.rest, 'abc'), parseAll(p.bytes(3), 'abc')[0]]) {
    expect(Buffer.from(bytes.buffer).toString()).toBe('abc');
  }
});

test('a value is a plain Uint8Array though its chunk is a Buffer, and copy: true copies it', () => {
  const chunk = Buffer.of(0, 0, 0, 1, 7);
  const secondOf = (message: Uint8Array, copy: boolean) => {
    const values: Uint8Array[] = [];
    const decoder = createDecoder(frames(), (value) => values.push(value), { copy });
    decoder.write(message);
    decoder.write(message);
    return values.slice(1);
  };
  const [[shared], [copied]] = [secondOf(chunk, false), secondOf(chunk, true)];
  chunk.fill(9);
  expect([shared, copied]).toStrictEqual([Uint8Array.of(9), Uint8Array.of(7)]);
});

test('a short chunk of invalid text, which decodes to as many characters, is not taken for ASCII', () => {
  expect(() => parseAll(lines(), Uint8Array.of(0x61, 0xff, 0x0a))).toThrow(/not valid UTF-8/);
  expect(() => parseAll(lines(), 'a\ud800\n')).toThrow(/not valid UTF-8/);
});

test('strings of many runs that take turns stay apart', () => {
  const outputs: string[][] = [[], []];
  const decoders = outputs.map((output) => createDecoder(lines(), (line) => output.push(line)));
  const texts = ['plain', 'é🌱'].map((word) =>
    Array.from({ length: 9000 }, (_, index) => `${word} ${index}`).join('\n'),
  );
  for (let at = 0; at < texts[0].length; at += 7) {
    for (const [index, decoder] of decoders.entries()) decoder.write(texts[index].slice(at, at + 7));
  }
  for (const decoder of decoders) decoder.end();
  expect(outputs.map((output) => output.join('\n'))).toEqual(texts);
});

test(
  'an idle decoder lets go of a long value, also if the next has begun',
  { tags: 'slow' },
  async () => {
    const script = `
    import { createDecoder, p } from 'chunkwise';
    import { urlEncoded } from 'chunkwise/http';
    import { lines } from 'chunkwise/lines';
    import { resp } from 'chunkwise/resp';
    import { sse } from 'chunkwise/sse';
    const used = async () => {
      gc();
      await new Promise((resolve) => setTimeout(resolve, 50));
      gc();
      return process.memoryUsage().heapUsed + process.memoryUsage().external;
    };
    const cases = [
      [lines(), '', '\\n'],
      [lines(), '', '\\nnext'],
      [p.terminated(p.textUntil(';'), ';'), '', ';next'],
      [sse(), 'data: ', '\\nid: an id of some length\\nevent: a type of some length\\n\\n'],
      [sse(), ': ', '\\nevent: a type of some length\\n'],
      [resp(), '+', '\\r\\n'],
      [urlEncoded(), 'a=%20', '&'],
    ];
    const decoders = (globalThis.decoders = []);
    const growths = [];
    for (const [format, head, tail] of cases) {
      const before = await used();
      const decoder = createDecoder(format, () => {});
      decoders.push(decoder);
      decoder.write(head);
      for (let count = 0; count < 64; count++) decoder.write(Buffer.alloc(65536, 'x'));
      decoder.write(tail);
      growths.push(Math.max(0, Math.floor(((await used()) - before) / 2e6)));
    }
    console.log(growths.join());`;
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--expose-gc',
      '--input-type=module',
      '-e',
      script,
    ]);
    expect(stdout.trim()).toBe('0,0,0,0,0,0,0');
  },
  60_000,
);

test('a byte-order mark in a chunk of its own counts in offsets', () => {
  const decoder = createDecoder(lines(), () => {});
  decoder.write(Uint8Array.of(0xef, 0xbb, 0xbf));
  decoder.write(Uint8Array.of(0x61, 0x0a));
  expect(() => decoder.write(Uint8Array.of(0xff, 0x0a))).toThrow(/line 2, column 1 \(byte 5\)/);
});
