import { inspect, isDeepStrictEqual } from 'node:util';
import { createEncoder, EncodeError, type Parser, parse, parseAll } from 'chunkwise';
import { expect, test } from 'vitest';
import { latin1, textOf } from '../support/bytes.ts';
import { writableGrammars } from '../support/writable-grammars.ts';

const GRAMMARS = Number(process.env.GRAMMARS ?? 400);
const SEED = Number(process.env.SEED ?? 1);

/** A missing field equals one that is undefined. */
function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, field]) => (field === undefined ? [] : [[key, plain(field)]])),
  );
}

function gives(read: () => unknown, value: unknown): boolean {
  try {
    return isDeepStrictEqual(plain(read()), plain(value));
  } catch {
    return false;
  }
}

/** The output, or undefined for a refusal. Both ways of writing must agree. */
function encoderOf(parser: Parser<unknown>, whole: boolean) {
  const encoders = [true, false].map((compile) => createEncoder(parser, { whole, compile }));
  return (value: unknown) => {
    const [compiled, interpreted] = encoders.map((encode) => {
      try {
        return textOf(encode(value));
      } catch (error) {
        if (error instanceof EncodeError) return undefined;
        throw error;
      }
    });
    if (compiled !== interpreted)
      throw new Error(`${inspect(compiled)} with code generation, but ${inspect(interpreted)} without`);
    return compiled;
  };
}

test('an encoder refuses a value, or its output parses back, alone and joined', { tags: 'slow' }, () => {
  const grammarOf = writableGrammars(SEED);
  const counts = { writable: 0, written: 0, joinable: 0, refused: 0 };
  let strangers: unknown[] = [];
  for (let index = 0; index < GRAMMARS; index++) {
    const { source, parser, sample, chooses } = grammarOf(1 + (index % 3));
    const check = (holds: boolean, rule: string, details: unknown) => {
      if (!holds) expect.fail(`${rule}\n${source}\n${inspect(details, { depth: 9 })}`);
    };
    const [writeWhole, write] = [true, false].map((whole) => encoderOf(parser, whole));
    const samples = Array.from({ length: 10 }, sample);

    // A careless writer shows which values can be written at all.
    for (const { value, written } of samples) {
      const output = writeWhole(value);
      if (output === undefined) counts.refused++;
      else
        check(
          gives(() => parse(parser, latin1(output)), value),
          'An output parses back',
          { value, output },
        );
      if (!gives(() => parse(parser, latin1(written)), value)) continue;
      counts.writable++;
      if (output !== undefined) counts.written++;
      check(chooses || output === written, 'What can be written is', { value, output, written });
    }

    // The values of another grammar mostly have the wrong type.
    const values = samples.map(({ value }) => value);
    const outputs = [...values, ...strangers]
      .map((value) => ({ value, output: write(value) }))
      .filter(({ output }) => output !== undefined);
    strangers = values.slice(0, 3);
    counts.joinable += outputs.length;
    for (const joined of [outputs, ...outputs.flatMap((first) => outputs.map((second) => [first, second]))]) {
      const input = latin1(joined.map(({ output }) => output).join(''));
      check(
        gives(
          () => parseAll(parser, input),
          joined.map(({ value }) => value),
        ),
        'Joined outputs parse back',
        joined,
      );
    }
  }
  expect(counts.written / counts.writable).toBeGreaterThan(0.99);
  expect(counts.joinable).toBeGreaterThan(3 * GRAMMARS);
  expect(counts.refused).toBeGreaterThan(2 * GRAMMARS);
});

/** The input, and what comes of it when a byte is left out, doubled or replaced. */
function* variationsOf(input: string): Generator<string> {
  yield input;
  for (let index = 0; index < Math.min(input.length, 8); index++) {
    for (const middle of ['', input[index].repeat(2), ...'a1"\x01'])
      yield input.slice(0, index) + middle + input.slice(index + 1);
  }
}

/** The input may owe its sense to what the value does not keep: other padding, other spaces, CRLF, or `.5` for 0.5. */
const LOSES_SPELLING = /padded|skip|spaces|line|decimal|limit|extend by a length/;

test('a value that a grammar has read can be written', { tags: 'slow' }, () => {
  const grammarOf = writableGrammars(SEED);
  const counts = { read: 0, written: 0 };
  for (let index = 0; index < GRAMMARS; index++) {
    const { source, parser, sample } = grammarOf(1 + (index % 3));
    const write = encoderOf(parser, true);
    const inputs = Array.from({ length: 4 }, sample).flatMap(({ written }) => [...variationsOf(written)]);
    for (const input of new Set(inputs)) {
      let value: unknown;
      try {
        value = parse(parser, latin1(input));
      } catch {
        continue;
      }
      counts.read++;
      const output = write(value);
      if (output === undefined && LOSES_SPELLING.test(source)) continue;
      counts.written++;
      if (output === undefined || !gives(() => parse(parser, latin1(output)), value))
        expect.fail(`${source}\n${inspect({ input, value, output }, { depth: 9 })}`);
    }
  }
  expect(counts.read).toBeGreaterThan(10 * GRAMMARS);
  expect(counts.written / counts.read).toBeGreaterThan(0.98);
});
