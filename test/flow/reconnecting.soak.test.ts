import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

test('a million reconnections through catch fit a heap of 24 MB', { timeout: 240_000 }, async () => {
  const script = `
    import { bracket, folds } from 'chunkwise';
    let open = 0;
    const reset = new Error('reset');
    const connect = () => bracket(() => open++, function* () { yield 1; throw reset; }, () => open--).catch(connect);
    console.log(await connect().take(1e6).fold(folds.sum()), open);`;
  const flags = ['--max-old-space-size=24', '--input-type=module'];
  expect((await promisify(execFile)(process.execPath, [...flags, '-e', script])).stdout).toBe('1000000 0\n');
});
