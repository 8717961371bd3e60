// Turns parts into JavaScript, a small function for each, which V8 inlines. The code only says whether it wrote the
// value: `write.ts` finds the reason if it did not. Whatever comes from the grammar is a constant, never source.

import { generate, PLAIN_KEY } from '../compiler/generate.ts';
import { invert, NotInvertible, passes } from './callbacks.ts';
import { isObject } from './equality.ts';
import type { Output } from './output.ts';
import type { Choice, Extension, List, Part, Sequence } from './parts.ts';
import { isRecord } from './values.ts';
import { writePart } from './write.ts';

export type Write = (output: Output, value: unknown) => boolean;

/** Undefined where code generation is forbidden. */
export function compileWriting(root: Part): Write | undefined {
  const program = new EncoderProgram();
  const main = `return (output, value) => ${program.call(root, 'value')};`;
  const functions: string[] = [];
  // Writing one function adds those that it calls to the map.
  for (const [part, name] of program.functionNames)
    functions.push(`const ${name} = (output, value) => { ${program.body(part)} };`);
  const constants = program.constants.map((_, index) => `const constant${index} = constants[${index}];`);
  return generate(['"use strict";', ...constants, ...functions, main].join('\n'), program.constants);
}

class EncoderProgram {
  readonly constants: unknown[] = [];
  readonly functionNames = new Map<Part, string>();

  /** An expression that writes the expression `value`, and is truthy if that worked. */
  call(part: Part, value: string): string {
    if (part.kind !== 'leaf' && !this.functionNames.has(part))
      this.functionNames.set(part, `write${this.functionNames.size}`);
    const call = `${part.kind === 'leaf' ? this.#constant(part.write) : this.functionNames.get(part)}(output, ${value})`;
    return part.needsReadBack ? `(${call} && (output.needsReadBack = true))` : call;
  }

  body(part: Part): string {
    const inner = () => this.call((part as { inner: Part }).inner, 'value');
    switch (part.kind) {
      case 'sequence':
        return this.#sequence(part);
      case 'choice':
        return this.#choice(part);
      case 'select':
        return this.#switch(`${this.#constant(part.tag)}()`, part.cases, part.otherwise, (chosen) =>
          this.call(chosen, 'value'),
        );
      case 'list':
        return this.#list(part);
      case 'extend':
        return this.#extension(part);
      case 'sized':
        return `const { blockEnd } = output, slot = output.advance(${part.lengthWidth}), start = output.position;
          output.blockEnd = ${part.size ? `start + Number(${this.#constant(part.size)}())` : -1};
          const isWritten = ${inner()}, end = output.position;
          output.blockEnd = blockEnd;
          return isWritten && ${this.call(part.length, 'end - start')} && output.moveLength(slot, start, end);`;
      case 'given':
        return `return ${this.call(part.inner, this.#constant(part.value))};`;
      case 'map':
        return `const inner = ${this.#constant(invert)}(${this.#constant(part.from)}, ${this.#constant(part.to)}, value);
          return !(inner instanceof ${this.#constant(NotInvertible)}) && ${this.call(part.inner, 'inner')};`;
      case 'filter':
        return `return ${inner()} && !!${this.#constant(passes)}(${this.#constant(part.filter.test)}, value);`;
      case 'bounded':
        return `const start = output.position; return ${inner()} && output.position - start <= ${part.maxBytes};`;
      case 'lookahead':
        return `const start = output.position, isAccepted = ${inner()}; output.position = start; return isAccepted;`;
      case 'checksummed': {
        const sum = `${this.#constant(part.compute)}(output.bytes.subarray(start, output.position))`;
        return `const start = output.position; return ${inner()} && ${this.call(part.stored, sum)};`;
      }
      default:
        // Recursion needs the refusals, to stay linear.
        return `return ${this.#constant(writePart)}(${this.#constant(part)}, output, value) === undefined;`;
    }
  }

  #constant(value: unknown): string {
    return `constant${this.constants.push(value) - 1}`;
  }

  /** A key that is written out makes for a plain property access. Only a number or a plain name ever is. */
  #key(key: string | number): string {
    return typeof key === 'number' ? `${key}` : PLAIN_KEY.test(key) ? `"${key}"` : this.#constant(key);
  }

  #sequence({ fields, shape }: Sequence): string {
    const steps = fields.map(({ key, part }) =>
      this.call(part, key === undefined ? 'value' : `value[${this.#key(key)}]`),
    );
    if (typeof shape === 'number') steps.unshift(`Array.isArray(value) && value.length === ${shape}`);
    else if (shape !== undefined) steps.unshift(`${this.#constant(isRecord)}(value)`);
    const all = steps.join(' && ') || 'true';
    if (typeof shape !== 'object') return `return ${all};`;
    const isUnknown = shape.map((key) => `key !== ${this.#key(key)} && `).join('');
    return `if (!(${all})) return false;
      for (const key in value) if (${isUnknown}value[key] !== undefined) return false;
      return true;`;
  }

  #choice(choice: Choice): string {
    const firstOf = (options: readonly Part[]) =>
      options
        .map(
          (option, index) => `(${index > 0 ? 'output.position = start, ' : ''}${this.call(option, 'value')})`,
        )
        .join(' || ') || 'false';
    if (choice.switch === undefined)
      return `const start = output.position; return ${firstOf(choice.options)};`;
    const { key, cases, otherwise } = choice.switch;
    const tag =
      key === undefined
        ? 'value'
        : `${this.#constant(isObject)}(value) ? value[${this.#key(key)}] : undefined`;
    return `const start = output.position; ${this.#switch(tag, cases, otherwise, firstOf)}`;
  }

  #switch<Case>(
    tag: string,
    cases: ReadonlyMap<unknown, Case>,
    otherwise: Case,
    write: (chosen: Case) => string,
  ): string {
    const tests = [...cases].map(([value, chosen]) => {
      const test = Number.isNaN(value) ? 'tag !== tag' : `tag === ${this.#constant(value)}`;
      return `if (${test}) return ${write(chosen)};`;
    });
    return `const tag = ${tag}; ${tests.join('\n')} return ${write(otherwise)};`;
  }

  #list({ item, min, max, count, separator, terminator }: List): string {
    return `if (!Array.isArray(value) || value.length < ${min} || value.length > ${max}) return false;
      ${count ? `if (!${this.call(count, 'value.length')}) return false;` : ''}
      for (let index = 0; index < value.length; index++) {
        const start = output.position;
        ${separator ? `if (index > 0 && !${this.call(separator, 'undefined')}) return false;` : ''}
        if (!${this.call(item, 'value[index]')}) return false;
        if (output.position === start${separator ? ' && index > 0' : ''}) return false;
      }
      return ${terminator ? this.call(terminator, 'undefined') : true};`;
  }

  #extension({ head, tail, headKeys, cell }: Extension): string {
    const fields = headKeys?.map((name) => {
      const key = this.#key(name);
      return `${PLAIN_KEY.test(name) ? key : `[${key}]`}: value[${key}]`;
    });
    return `if (!${this.#constant(isRecord)}(value)) return false;
      const cell = ${this.#constant(cell)}, outer = cell.value, head = ${fields ? `{ ${fields.join(', ')} }` : 'value'};
      if (!${this.call(head, 'head')}) return false;
      cell.value = head;
      try { return ${this.call(tail, 'value')}; } finally { cell.value = outer; }`;
  }
}
