// Options that start alike would each write the same nested value, and so on at every level, in exponential time.
// With a memo, a first pass only finds which options work: what is known already, it skips by its length. A second
// pass then takes those options at once.

import { cellOf, outerScopesOf } from './heads.ts';
import type { Output } from './output.ts';
import type { Part } from './parts.ts';
import type { Refusal } from './refusal.ts';
import { isCostly } from './sizes.ts';

/** What came of writing one value with a choice or a map. */
export interface Outcome {
  readonly refusal: Refusal | undefined;
  readonly length: number;
  /** The option of a choice, or the inner value of a map. */
  readonly taken: unknown;
}

export class Memo {
  readonly #outcomes = new Map<Part, Map<unknown, Outcome & { readonly context: readonly unknown[] }>>();

  recall(part: Part, output: Output, value: unknown): Outcome | undefined {
    const outcome = this.#outcomes.get(part)?.get(value);
    const context = outcome && this.#contextOf(part, output, output.position);
    return context?.every((each, index) => each === outcome?.context[index]) ? outcome : undefined;
  }

  /** Whether the outcome can stand for writing the value. If so, the output moves past it. */
  skips({ refusal, length }: Outcome, output: Output): boolean {
    if (refusal !== undefined) return true;
    if (output.needsBytes) return false;
    output.advance(length);
    output.skipCount++;
    return true;
  }

  keep(
    part: Part,
    output: Output,
    value: unknown,
    start: number,
    refusal: Refusal | undefined,
    taken?: unknown,
  ): void {
    const context = isCostly(part) && !refusal?.isCircular ? this.#contextOf(part, output, start) : undefined;
    if (context === undefined) return;
    const outcomes = this.#outcomes.get(part) ?? new Map();
    this.#outcomes.set(
      part,
      outcomes.set(value, { refusal, length: output.position - start, taken, context }),
    );
  }

  /** What else the outcome depends on. Undefined if writing the part may also determine a derived field. */
  #contextOf({ node }: Part, { blockEnd, missingBytes }: Output, start: number): unknown[] | undefined {
    const scopes = node && outerScopesOf(node);
    if (scopes === undefined || scopes.some(({ derived }) => derived.length > 0)) return undefined;
    return [
      blockEnd < 0 ? -1 : blockEnd - start,
      missingBytes,
      ...scopes.map((scope) => cellOf(scope).value),
    ];
  }
}
