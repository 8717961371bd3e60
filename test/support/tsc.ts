import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const TSC = fileURLToPath(new URL('../../node_modules/.bin/tsc', import.meta.url));

/** The errors that the compiler finds in a project. It rejects if the compiler is missing or fails without naming one. */
export function typeErrors(project: string, compiler = TSC): Promise<string[]> {
  return new Promise((resolve, reject) => {
    execFile(compiler, ['-p', '.', '--pretty', 'false'], { cwd: project }, (failure, stdout, stderr) => {
      // The further lines of an error are indented.
      const errors = stdout.split(/\n(?! )/).filter((line) => /\berror TS\d+/.test(line));
      const hasReported = typeof failure?.code === 'number' && errors.length > 0 && stderr === '';
      if (failure && !hasReported) reject(new Error(`${failure.message}\n${stdout}`, { cause: failure }));
      else resolve(errors);
    });
  });
}
