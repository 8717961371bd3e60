import { expect, test } from 'vitest';
import { checkResult, describeTrial } from './check-result.ts';
import { targets } from './targets/index.ts';
import { makeTrial } from './trial.ts';

const SEED = 1;
const TRIALS = 60;

test.each(Object.keys(targets))('mutated inputs of %s break no rule', { tags: 'slow' }, (format) => {
  for (let index = 0; index < TRIALS; index++) {
    const trial = makeTrial('result', format, SEED, index);
    const finding = checkResult(trial);
    const again = `npm run fuzz -- ${format} --seed ${SEED} --result ${index}`;
    expect(finding, finding && `${again}\n${describeTrial(trial)}`).toBeUndefined();
  }
});
