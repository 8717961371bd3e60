// What the samples share as programs: arguments, --help, and failures in one line.

import { type ParseArgsConfig, parseArgs } from 'node:util';

type Options = NonNullable<ParseArgsConfig['options']>;

/**
 * Parses the arguments, or prints `usage` and exits. From here on an uncaught error ends the program with its message,
 * and with its stack too if DEBUG is set.
 */
export function readCommandLine<const Flags extends Options>(
  usage: string,
  options: Flags = {} as Flags,
  mostPositionals = 0,
) {
  process.on('uncaughtException', exitWith);
  // A reader that has had enough, such as `head`, is not a failure.
  process.stdout.on('error', (error) => (error.code === 'EPIPE' ? process.exit(0) : exitWith(error)));
  if (process.argv.slice(2).some((argument) => argument === '--help' || argument === '-h')) {
    console.log(usage);
    process.exit(0);
  }
  try {
    const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
    if (positionals.length > mostPositionals)
      throw new Error(`Unexpected argument '${positionals[mostPositionals]}'`);
    return { flags, positionals };
  } catch (error) {
    return exitWithUsage(`${(error as Error).message}\n\n${usage}`);
  }
}

export function exitWithUsage(usage: string): never {
  console.error(usage);
  process.exit(2);
}

export function wholeNumber(name: string, text: string): number {
  return /^\d+$/.test(text) ? Number(text) : exitWithUsage(`${name} must be a whole number, not '${text}'`);
}

export function exitWith(error: NodeJS.ErrnoException): never {
  const message =
    error.code === 'ENOENT' && error.path ? `${error.path}: no such file or folder` : error.message;
  console.error(process.env.DEBUG ? error : message || String(error.code ?? error));
  process.exit(1);
}
