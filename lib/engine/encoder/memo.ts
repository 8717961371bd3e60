// Options that start alike would each write the same nested value, and so on at every level, in exponential time.
// With a memo, a value is written once, and its bytes are copied from then on.

import { NO_BYTES } from '../../base/bytes.ts';
import { cellOf, outerScopesOf } from './heads.ts';
import type { Output } from './output.ts';
import type { Part } from './parts.ts';
import type { Refusal } from './refusal.ts';
import { isCostly } from './sizes.ts';
import type { Span } from './trace.ts';

/** What came of writing one value with a choice, a map or a reference. */
interface Outcome {
  readonly refusal: Refusal | undefined;
  readonly bytes: Uint8Array;
  readonly needsReadBack: boolean;
  readonly spans: readonly Span[];
  readonly context: readonly unknown[];
}

export class Memo {
  readonly #outcomes = new Map<Part, Map<unknown, Outcome>>();
  readonly #fields = new Map<object, Map<string | number, unknown>>();

  /** If the outcome is known, adds its bytes to the output. */
  replay(part: Part, output: Output, value: unknown): Outcome | undefined {
    const outcome = this.#outcomes.get(part)?.get(value);
    const context = outcome && contextOf(part, output, output.position);
    if (outcome === undefined || !context?.every((each, index) => each === outcome.context[index]))
      return undefined;
    output.addBytes(outcome.bytes);
    output.needsReadBack ||= outcome.needsReadBack;
    output.trace?.spans.push(...outcome.spans);
    return outcome;
  }

  keep(part: Part, output: Output, value: unknown, start: number, refusal: Refusal | undefined): void {
    const context = isCostly(part) && !refusal?.isCircular ? contextOf(part, output, start) : undefined;
    if (context === undefined) return;
    const { needsReadBack, position, trace } = output;
    const bytes = refusal === undefined ? output.bytes.slice(start, position) : NO_BYTES;
    const outcomes = this.#outcomes.get(part) ?? new Map<unknown, Outcome>();
    outcomes.set(value, { refusal, bytes, needsReadBack, spans: trace?.spans ?? [], context });
    this.#outcomes.set(part, outcomes);
  }

  /** The object that this field was first seen to hold. A getter may make a new one each time, which is never known. */
  first(record: object, key: string | number, field: object): unknown {
    const fields = this.#fields.get(record) ?? new Map();
    if (!fields.has(key)) this.#fields.set(record, fields.set(key, field));
    return fields.get(key);
  }
}

/** What else an outcome depends on. Undefined if writing the part may also determine a derived field. */
function contextOf({ node }: Part, output: Output, start: number): unknown[] | undefined {
  const scopes = node && outerScopesOf(node);
  if (scopes === undefined || scopes.some(({ derived }) => derived.length > 0)) return undefined;
  const { blockEnd, missingBytes } = output;
  return [blockEnd < 0 ? -1 : blockEnd - start, missingBytes, ...scopes.map((scope) => cellOf(scope).value)];
}
