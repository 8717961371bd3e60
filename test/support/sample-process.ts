import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { kill } from './programs.ts';

/** The arguments with which Node runs a sample. */
export function sampleArguments(name: string, ...args: string[]): string[] {
  const main = fileURLToPath(new URL(`../../samples/${name}/main.ts`, import.meta.url));
  return ['--no-deprecation', '--import', import.meta.resolve('tsx'), main, ...args];
}

/** Starts a sample that the test talks to. It is killed when the test ends. */
export function startSample(name: string, ...args: string[]) {
  const child = spawn(process.execPath, sampleArguments(name, ...args));
  onTestFinished(() => kill(child));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  /** Resolves once the sample has printed `text`. */
  const printed = async (text: string, stream: 'stdout' | 'stderr' = 'stdout') => {
    while (!output[stream].includes(text)) await once(child[stream], 'data');
  };
  return { child, printed, result: once(child, 'close').then(([code]) => ({ code, ...output })) };
}
