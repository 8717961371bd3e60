// The code that picks an option by the tag, the type and the size of a value, and tries only those that are left.

import type { CodeWriter } from './compile.ts';
import { ALL_TYPES, hasLength, NUMBER, typeOf } from './domain.ts';
import { isObject } from './equality.ts';
import type { Choice, Part } from './parts.ts';
import { hasOwnNumeral, isCostly } from './sizes.ts';
import { domainOf, optionsOfType } from './values.ts';

/** With more tags than this, a look in a Map is quicker than comparing with each. */
const MOST_COMPARED_TAGS = 16;

export function compileChoice(writer: CodeWriter, choice: Choice): string {
  const { options, switch: table } = choice;
  const anyOf = (some: readonly Part[]) =>
    some.length > 1
      ? `${writer.functionFor({}, () => byType(writer, choice, some))}(output, value)`
      : `${writer.functionFor({}, () => firstOf(writer, choice, some, 0))}(output, value)`;
  // Where the tag is the value itself, its type narrows the options as well.
  if (table === undefined || (table.key === undefined && table.cases.size <= MOST_COMPARED_TAGS))
    return options.length > 1 ? byType(writer, choice, options) : firstOf(writer, choice, options, 0);
  const { key, cases, otherwise } = table;
  const tag =
    key === undefined
      ? 'value'
      : `${writer.constant(isObject)}(value) ? value[${writer.key(key)}] : undefined`;
  return compileSwitch(writer, tag, cases, otherwise, anyOf);
}

export function compileSwitch<Case>(
  writer: CodeWriter,
  tag: string,
  cases: ReadonlyMap<unknown, Case>,
  otherwise: Case,
  write: (chosen: Case) => string,
): string {
  if (cases.size > MOST_COMPARED_TAGS) {
    const entries = [...cases].map(
      ([value, chosen]) => `[${writer.constant(value)}, (output, value) => ${write(chosen)}]`,
    );
    const table = writer.variable(`new Map([${entries.join(', ')}])`);
    return `const write = ${table}.get(${tag}); return write === undefined ? ${write(otherwise)} : write(output, value);`;
  }
  const tests = [...cases].map(([value, chosen]) => {
    const test = Number.isNaN(value) ? 'tag !== tag' : `tag === ${writer.constant(value)}`;
    return `if (${test}) return ${write(chosen)};`;
  });
  return `const tag = ${tag}; ${tests.join('\n')} return ${write(otherwise)};`;
}

function byType(writer: CodeWriter, choice: Choice, options: readonly Part[]): string {
  const cases: string[] = [];
  for (let type = 1; type <= ALL_TYPES; type *= 2) {
    const possible = optionsOfType(options, type);
    if (possible.length > 0)
      cases.push(
        `case ${type}: return ${writer.functionFor({}, () => firstOf(writer, choice, possible, type))}(output, value);`,
      );
  }
  return `switch (${writer.constant(typeOf)}(value)) { ${cases.join('\n')} default: return false; }`;
}

/** Tries `options` in order on a value of `type`, or of an unknown one if that is 0. */
function firstOf(writer: CodeWriter, { contested }: Choice, options: readonly Part[], type: number): string {
  const size = type === NUMBER ? 'value' : hasLength(type) ? 'value.length' : undefined;
  const attempt = (option: Part) => {
    const { min, max } = domainOf(option);
    const misses = [min > -Infinity && `${size} < ${min}`, max < Infinity && `${size} > ${max}`].filter(
      Boolean,
    );
    const firstBytes = contested.get(option);
    const isRetried = isCostly(option) && options.length > 1;
    return `${size && misses.length > 0 ? `if (!(${misses.join(' || ')}))` : ''} {
      ${isRetried ? 'const { retries } = output;' : ''}
      ${hasOwnNumeral(option) ? 'const { missingBytes } = output;' : ''}
      if (${writer.call(option, 'value')}) return ${firstBytes ? `output.contest(start, ${writer.constant(firstBytes)})` : 'true'};
      ${isRetried ? `if (output.countRetry(retries)) ${writer.giveUp}` : ''}
      ${hasOwnNumeral(option) ? 'output.missingBytes = missingBytes;' : ''}
      output.rewind(start, determined);
    }`;
  };
  return writer.chain(
    options,
    '||',
    (some) =>
      `const start = output.position, determined = output.determined.length; ${some.map(attempt).join('\n')} return false;`,
  );
}
