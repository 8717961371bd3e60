// Turns parts into JavaScript, a small function for each, which V8 inlines. The code only says whether it wrote the
// value: `write.ts` finds the reason if it did not, and takes the values that are very deep or take many tries.

import { setOwn } from '../../base/records.ts';
import { synchronous } from '../../base/synchronous.ts';
import { PLAIN_KEY } from '../compiler/generate.ts';
import { compileChoice, compileSwitch } from './compile-choice.ts';
import { checkFilter, INVERSE_NAME } from './conversions.ts';
import { copierOf, isCopiedDeeply } from './copies.ts';
import { ALL_TYPES, isRecord, OBJECTS, typeOf } from './domain.ts';
import { areEqual, lostField } from './equality.ts';
import { checkHead, headOf, shownHead } from './heads.ts';
import { MOST_UNREAD_DEPTH, type Output } from './output.ts';
import type { Conversion, Extension, List, Part, Sequence, Sized } from './parts.ts';
import { Program } from './program.ts';
import { isStackOverflow, rethrowIfFatal } from './refusal.ts';
import { smallLaterFields, usualWidth } from './sizes.ts';
import { domainOf } from './values.ts';

export type Write = (output: Output, value: unknown) => boolean;

/** Thrown by the code, to leave the value to `write.ts`. */
const GIVING_UP = Symbol();
/** With more keys than this, a look in a Set is quicker than comparing with each. */
const MOST_COMPARED_KEYS = 24;

/** Undefined where code generation is forbidden. */
export function compileWriting(root: Part): Write | undefined {
  const writer = new CodeWriter();
  const write = writer.generate<Write>(
    writer.functionFor(writer, () => `return ${writer.call(root, 'value')};`),
  );
  if (write === undefined) return undefined;
  return (output, value) => {
    try {
      return write(output, value);
    } catch (error) {
      if (error === GIVING_UP || isStackOverflow(error)) return false;
      throw error;
    }
  };
}

/** As `Object.entries`, which V8 does not inline. */
function entriesOf(record: Record<string, unknown>): [string, unknown][] {
  return Object.keys(record).map((key) => [key, record[key]]);
}

export class CodeWriter extends Program {
  readonly giveUp: string = `throw ${this.constant(GIVING_UP)};`;

  /** An expression that writes the expression `value`, and is truthy if that worked. */
  call(part: Part, value: string): string {
    const name =
      part.kind === 'leaf' ? this.constant(part.write) : this.functionFor(part, () => this.#body(part));
    const call = `${name}(output, ${value})`;
    return part.needsReadBack ? `(${call} && (output.needsReadBack = true))` : call;
  }

  #body(part: Exclude<Part, { kind: 'leaf' }>): string {
    const inner = () => this.call((part as { inner: Part }).inner, 'value');
    switch (part.kind) {
      case 'sequence':
        return this.#sequence(part);
      case 'choice':
        return compileChoice(this, part);
      case 'select':
        return compileSwitch(this, `${this.constant(part.tag)}()`, part.cases, part.otherwise, (chosen) =>
          this.call(chosen, 'value'),
        );
      case 'list':
        return this.#list(part);
      case 'extend':
        return this.#extension(part);
      case 'sized':
        return this.#sized(part);
      case 'map':
        return this.#conversion(part);
      case 'given':
        return `return ${this.call(part.inner, this.constant(part.value))};`;
      case 'filter': {
        const { test, range } = part.filter;
        if (range !== undefined) {
          const isWithin = `value >= ${this.constant(range.min)} && value <= ${this.constant(range.max)}`;
          return `return (typeof value === "number" ? ${isWithin} : ${this.constant(test)}(value)) && ${inner()};`;
        }
        if (domainOf(part.inner).types & OBJECTS)
          return `return ${inner()} && !${this.constant(checkFilter)}(${this.constant(part.filter)}, ${this.#asRead(part.inner, 'value')}, value);`;
        return `return ${inner()} && !!${this.constant(synchronous)}("filter: the test", ${this.constant(test)}(value));`;
      }
      case 'fitted':
        return `const { position: start, missingBytes } = output, determined = output.determined.length;
          output.missingBytes = 0;
          const isWritten = ${inner()} && (!output.refit(start, determined) || ${inner()});
          output.missingBytes = missingBytes;
          return isWritten;`;
      case 'bounded':
        return `const start = output.position; return ${inner()} && output.position - start <= ${part.maxBytes};`;
      case 'lookahead':
        return `const start = output.position, isAccepted = ${inner()}; output.position = start; return isAccepted;`;
      case 'checksummed': {
        const sum = `${this.constant(part.compute)}(output.bytes.slice(start, output.position))`;
        return `const start = output.position; return ${inner()} && ${this.call(part.stored, sum)};`;
      }
      case 'reference': {
        if (part.planned === undefined) return this.giveUp;
        const current = this.variable(this.constant(GIVING_UP));
        return `const outer = ${current};
          if (outer === value) return false;
          if (++output.depth > ${MOST_UNREAD_DEPTH}) ${this.giveUp}
          ${current} = value;
          try { return ${this.call(part.planned, 'value')}; } finally { ${current} = outer; output.depth--; }`;
      }
    }
  }

  #asRead(part: Part, value: string): string {
    if ((domainOf(part).types & OBJECTS) === 0) return value;
    return `(typeof ${value} === "object" && ${value} !== null ? ${this.constant(copierOf(part))}(${value}, output, ${isCopiedDeeply(part)}) : ${value})`;
  }

  #conversion({ inner, from, to }: Conversion): string {
    const refuse = `catch (error) { ${this.constant(rethrowIfFatal)}(error); return false; }`;
    const check = `try {
        const found = ${this.constant(to)}(${this.#asRead(inner, 'inner')});
        return found === value || ${this.constant(areEqual)}(value, found);
      } ${refuse}`;
    // Checking that these two undo each other would take longer than all the writing.
    const isEntries = from === Object.entries && to === Object.fromEntries;
    const entries = `if (value?.constructor === Object) return ${this.call(inner, `${this.constant(entriesOf)}(value)`)};`;
    return `${isEntries ? entries : ''}
      let inner;
      try {
        inner = ${this.constant(from === Object.entries ? entriesOf : from)}(value);
        if (typeof inner === "object" || typeof inner === "function") ${this.constant(synchronous)}(${this.constant(INVERSE_NAME)}, inner);
      } ${refuse}
      if (!${this.call(inner, 'inner')}) return false;
      ${to === undefined ? 'return true;' : check}`;
  }

  #sequence(sequence: Sequence): string {
    const { fields, shape } = sequence;
    const fieldOf = (key: string | number | undefined) =>
      key === undefined ? 'value' : `value[${this.key(key)}]`;
    const lines: string[] = [];
    if (typeof shape === 'number')
      lines.push(`if (!Array.isArray(value) || value.length !== ${shape}) return false;`);
    else if (shape !== undefined) lines.push(`if (!${this.constant(isRecord)}(value)) return false;`);
    if (typeof shape === 'object') {
      const lacksNone = `${this.constant(lostField)}(value, ${this.constant(shape)}) === undefined`;
      const isUnknown = [...shape].map((key) => `key !== ${this.key(key)} && `).join('');
      lines.push(
        shape.size > MOST_COMPARED_KEYS
          ? `if (!(${lacksNone})) return false;`
          : `if (value.constructor !== Object) { if (!(${lacksNone})) return false; }
            else for (const key in value) if (${isUnknown}value[key] !== undefined) return false;`,
      );
    }
    // What can be told from the types of later fields spares writing a nested value in vain.
    for (const { key, part } of smallLaterFields(sequence).slice(0, MOST_COMPARED_KEYS)) {
      const { types } = domainOf(part);
      if (types !== ALL_TYPES)
        lines.push(`if ((${this.constant(typeOf)}(${fieldOf(key)}) & ${types}) === 0) return false;`);
    }
    const all = this.chain(
      fields,
      '&&',
      (some) =>
        `return ${some.map(({ key, part }) => this.call(part, fieldOf(key))).join(' && ') || 'true'};`,
    );
    return [...lines, all].join('\n');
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

  #sized({ length, inner, size }: Sized): string {
    return `const { blockEnd } = output, slot = output.advance(${usualWidth(length)}), start = output.position;
      ${size ? `output.openBlock(${this.constant(size)}());` : 'output.blockEnd = -1;'}
      const isWritten = ${this.call(inner, 'value')}, end = output.position;
      output.blockEnd = blockEnd;
      return isWritten && ${this.call(length, 'end - start')} && output.moveToFront(slot, start, end);`;
  }

  /** An expression that is true where `checkHead` finds nothing. */
  #checkHead(extension: Extension): string {
    const { headKeys, cell, mayChange } = extension;
    if (!mayChange || headKeys === undefined) return 'true';
    const check = `!${this.constant(checkHead)}(${this.constant(extension)}, value)`;
    if (headKeys.length > MOST_COMPARED_KEYS) return check;
    const areSame = headKeys.map(
      (name) => ` && ${this.constant(areEqual)}(value[${this.key(name)}], head[${this.key(name)}])`,
    );
    const body = `const head = ${this.constant(cell)}.value;
      let count = 0;
      for (const key in head) count++;
      return (count === ${headKeys.length + cell.derived.length}${areSame.join('')}) || ${check};`;
    return `${this.functionFor({}, () => body)}(output, value)`;
  }

  #extension(extension: Extension): string {
    const { head, tail, headKeys, cell, isShown } = extension;
    const { derived } = cell;
    const field = (name: string, value: string) =>
      `${PLAIN_KEY.test(name) ? this.key(name) : `[${this.key(name)}]`}: ${value}`;
    const fields = headKeys && [
      ...headKeys.map((name) => field(name, `value[${this.key(name)}]`)),
      ...derived.map((name) => field(name, 'undefined')),
    ];
    const shown = isShown ? `${this.constant(shownHead)}(${this.constant(extension)}, output, head)` : 'head';
    const isUnchanged = this.#checkHead(extension);
    const opening = `if (!${this.constant(isRecord)}(value)) return false;
      const cell = ${this.constant(cell)}, outer = cell.value;
      const head = ${fields ? `{ ${fields.join(', ')} }` : `${this.constant(headOf)}(${this.constant(extension)}, value)`};`;
    if (derived.length === 0) {
      return `${opening}
        if (!${this.call(head, 'head')}) return false;
        cell.value = ${shown};
        try { return ${this.call(tail, 'value')} && ${isUnchanged}; } finally { cell.value = outer; }`;
    }
    const assignments = derived.map(
      (name, index) =>
        `if (derivedValues[${index}] === undefined) return false; ${this.constant(setOwn)}(head, ${this.key(name)}, derivedValues[${index}]);`,
    );
    return `${opening}
      const outerValues = cell.derivedValues, derivedValues = [${derived.map(() => 'undefined').join(', ')}];
      const slot = output.advance(${usualWidth(head)}), start = output.position;
      try {
        cell.value = ${shown};
        cell.derivedValues = derivedValues;
        if (!${this.call(tail, 'value')} || !${isUnchanged}) return false;
      } catch { ${this.giveUp} } finally { cell.value = outer; cell.derivedValues = outerValues; }
      ${assignments.join('\n')}
      const end = output.position;
      return ${this.call(head, 'head')} && output.moveToFront(slot, start, end);`;
  }
}
