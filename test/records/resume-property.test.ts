import { type Checkpoint, createDecoder, createReader, type Located, type ParseError } from 'chunkwise';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { textOf } from '../support/bytes.ts';
import { type Case, cases } from './inputs.ts';

// resume-property.soak.test.ts runs these with many more inputs.
const numRuns = Number(process.env.PROPERTY_RUNS ?? 40);
const chunkSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.constant(4096)), { minLength: 1 });

const LINE_ENDS = /^(\xef\xbb\xbf)?[\r\n]*$/;
const GAPS: Record<string, RegExp | undefined> = {
  lines: LINE_ENDS,
  ndjson: LINE_ENDS,
  accessLog: LINE_ENDS,
  'a parser of lines': LINE_ENDS,
  'a parser of raw lines': LINE_ENDS,
  'a parser within lines': /^(\xef\xbb\xbf)?$/,
  'a binary parser': /^$/,
  delimited: /^(\0|--)?$/,
  frames: /^$/,
};

/** All that a run has shown, in order. */
interface Step {
  value?: unknown;
  error?: unknown;
  offset?: number;
  line?: number;
  text?: string;
  checkpoint?: Checkpoint;
}

function* cut(source: Uint8Array, sizes: number[]) {
  for (let start = 0, index = 0; start < source.length; index++) {
    const end = start + sizes[index % sizes.length];
    yield source.subarray(start, end);
    start = end;
  }
}

function recorder({ options, recovers }: Case, resume?: Checkpoint, located = true) {
  const steps: Step[] = [];
  const checkpoints = new Map<Step, () => Checkpoint>();
  const place = ({ offset, line, bytes }: Omit<Located<unknown>, 'value' | 'checkpoint'>) => ({
    offset,
    line,
    text: textOf(bytes),
  });
  const onError = ({ code, offset, line, column, record }: ParseError) =>
    void steps.push({ error: { code, offset, line, column }, ...(record && place(record)) });
  return {
    options: { ...options, located, resume, onBadRecord: recovers ? onError : undefined },
    onError,
    onValue(delivered: unknown) {
      if (!located) return void steps.push({ value: structuredClone(delivered) });
      const record = delivered as Located<unknown>;
      steps.push({ value: structuredClone(record.value), ...place(record) });
      checkpoints.set(steps[steps.length - 1], record.checkpoint);
    },
    /** Checkpoints are made only now, when the run is over. */
    finish() {
      for (const [step, make] of checkpoints) step.checkpoint = JSON.parse(JSON.stringify(make()));
      return steps;
    },
  };
}

/** Every chunk comes in the same buffer, which is overwritten afterwards. */
function run(given: Case, sizes: number[], resume?: Checkpoint, located = true): Step[] {
  const { options, onValue, onError, finish } = recorder(given, resume, located);
  const decoder = createDecoder(given.format, onValue, options);
  const buffer = new Uint8Array(4096);
  try {
    for (const chunk of cut(given.source.subarray(resume?.offset), sizes)) {
      buffer.set(chunk);
      decoder.write(buffer.subarray(0, chunk.length));
      buffer.fill(0x22);
    }
    decoder.end();
  } catch (error) {
    onError(error as ParseError);
  }
  return finish();
}

async function runOnReader(given: Case, sizes: number[], resume?: Checkpoint): Promise<Step[]> {
  const { options, onValue, onError, finish } = recorder(given, resume);
  const reader = createReader(cut(given.source.subarray(resume?.offset), sizes));
  await reader.decode(given.format, options).forEach(onValue).catch(onError);
  return finish();
}

/** The place of a byte array's memory is no part of its value. */
const bare = (steps: Step[]) =>
  JSON.stringify(
    steps.map(({ value, error }) => (value instanceof Uint8Array ? [...value] : { value, error })),
  );
const shown = (steps: Step[]) => [bare(steps), JSON.stringify(steps.map((step) => ({ ...step, value: 0 })))];

describe.each(Object.entries(cases))('%s', (name, inputs) => {
  const gap = GAPS[name];

  test('records lie where they say, and have the values and errors of a plain run', () => {
    let [good, bad] = [0, 0];
    fc.assert(
      fc.property(inputs, chunkSizes, (given, sizes) => {
        const steps = run(given, sizes);
        expect(bare(steps)).toBe(bare(run(given, [4096], undefined, false)));
        expect(shown(steps)).toEqual(shown(run(given, [4096])));
        const counted = textOf(given.counted);
        let end = 0;
        for (const { offset, line, text, error } of steps) {
          if (offset === undefined || text === undefined) continue;
          expect(offset).toBeGreaterThanOrEqual(end);
          // Nothing lies between two records, good or bad, but what parts them.
          if (gap && given.options.maxRecordBytes === undefined)
            expect(counted.slice(end, offset)).toMatch(gap);
          end = offset + text.length;
          expect(counted.slice(offset, end)).toBe(text);
          expect(line).toBe(given.lineEnd && counted.slice(0, offset).split(given.lineEnd).length);
          if (error) bad++;
          else good++;
        }
        if (given.recovers) expect(steps.slice(0, -1).filter(({ text }) => text === undefined)).toEqual([]);
      }),
      { seed: 18, numRuns },
    );
    expect(good).toBeGreaterThan(numRuns);
    expect(bad > 0).toBe(fc.sample(inputs, 1)[0].recovers);
  });

  test('from each checkpoint, the rest equals that of one pass', () => {
    fc.assert(
      fc.property(inputs, chunkSizes, chunkSizes, (given, sizes, laterSizes) => {
        const steps = run(given, sizes);
        for (const [index, { checkpoint }] of steps.entries()) {
          if (checkpoint === undefined) continue;
          const rest = steps.slice(index + 1);
          expect(shown(run(given, laterSizes, checkpoint))).toEqual(shown(rest));
          expect(bare(run(given, [4096], checkpoint, false))).toBe(bare(rest));
        }
      }),
      { seed: 19, numRuns },
    );
  });

  test('a reader gives the same records, and goes on from them', () =>
    fc.assert(
      fc.asyncProperty(inputs, chunkSizes, fc.nat(), async (given, sizes, pick) => {
        const steps = run(given, [4096]);
        expect(shown(await runOnReader(given, sizes))).toEqual(shown(steps));
        const index = pick % steps.length;
        const checkpoint = steps[index]?.checkpoint;
        if (checkpoint)
          expect(shown(await runOnReader(given, sizes, checkpoint))).toEqual(shown(steps.slice(index + 1)));
      }),
      { seed: 20, numRuns: Math.ceil(numRuns / 2) },
    ));
});
