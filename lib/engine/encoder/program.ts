// Collects the source of an encoder. Whatever comes from the grammar is a constant, never source.

import { generate, PLAIN_KEY } from '../compiler/generate.ts';

/** V8 does not optimize a huge function, so longer chains of tests are split. */
const MOST_OPERANDS = 64;

/** Each function takes `output` and `value`, and returns whether it wrote the value. */
export class Program {
  readonly #constantNames = new Map<unknown, string>();
  readonly #constants: unknown[] = [];
  readonly #functionNames = new Map<unknown, string>();
  readonly #bodies: (() => string)[] = [];
  readonly #declarations: string[] = [];

  constant(value: unknown): string {
    // A Map takes -0 for 0.
    let name = value === 0 ? undefined : this.#constantNames.get(value);
    if (name === undefined) {
      name = `constant${this.#constants.push(value) - 1}`;
      this.#constantNames.set(value, name);
    }
    return name;
  }

  /** A key that is written out makes for a plain property access. Only a number or a plain name ever is. */
  key(key: string | number): string {
    return typeof key === 'number' ? `${key}` : PLAIN_KEY.test(key) ? `"${key}"` : this.constant(key);
  }

  /** A variable that outlasts a call. Its initial value may use the functions. */
  variable(initial: string): string {
    const name = `variable${this.#declarations.length}`;
    this.#declarations.push(`let ${name} = ${initial};`);
    return name;
  }

  /** The name of the one function for `owner`. Its `body` is asked for later, so it may call itself. */
  functionFor(owner: unknown, body: () => string): string {
    if (!this.#functionNames.has(owner))
      this.#functionNames.set(owner, `write${this.#bodies.push(body) - 1}`);
    return this.#functionNames.get(owner) as string;
  }

  /** An expression of `items` joined by `operator`, in functions of their own if they are many. */
  chain<Item>(
    items: readonly Item[],
    operator: '&&' | '||',
    join: (items: readonly Item[]) => string,
  ): string {
    if (items.length <= MOST_OPERANDS) return join(items);
    const groups = Array.from({ length: Math.ceil(items.length / MOST_OPERANDS) }, (_, index) =>
      items.slice(index * MOST_OPERANDS, (index + 1) * MOST_OPERANDS),
    );
    const calls = groups.map((group) => `${this.functionFor(group, () => join(group))}(output, value)`);
    return `return ${calls.join(` ${operator} `)};`;
  }

  /** The function that `main` names. Undefined where code generation is forbidden. */
  generate<T>(main: string): T | undefined {
    const functions: string[] = [];
    // Writing one function adds those that it calls to the list.
    for (const [index, body] of this.#bodies.entries())
      functions.push(`const write${index} = (output, value) => { ${body()} };`);
    const constants = this.#constants.map((_, index) => `const constant${index} = constants[${index}];`);
    return generate(
      ['"use strict";', ...constants, ...functions, ...this.#declarations, `return ${main};`].join('\n'),
      this.#constants,
    );
  }
}
