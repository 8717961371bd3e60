import { describe, invalidArgument } from '../base/errors.ts';
import { synchronous } from '../base/synchronous.ts';
import { someNode } from '../grammar/analysis.ts';
import { type Leaf, type Node, type NodeOf, toOffset } from '../grammar/node.ts';
import { matchAnywhere } from './interpreter/byte-leaves.ts';
import type { Scan, Step, Tape } from './interpreter/scan.ts';

/** The interpreter's access to a sequence of values of any type. */
export class TokenTape implements Tape {
  /** The index in the stream of the first token that is not consumed. */
  offset = 0;
  /** The furthest position at which a token has been looked at, since the last was consumed. */
  reach = 0;
  #tokens: unknown[] = [];
  #origin = 0;

  /** How many tokens have arrived and are not consumed. */
  get available(): number {
    return this.#tokens.length - this.#origin;
  }

  at(position: number): unknown {
    return this.#tokens[this.#origin + position];
  }

  push(token: unknown): void {
    this.#tokens.push(token);
  }

  consume(count: number): void {
    this.reach = 0;
    this.offset += count;
    this.#origin += count;
    // Copying only when half is consumed keeps short values linear after a long look ahead.
    if (this.#origin < this.available) return;
    this.#tokens = this.#tokens.slice(this.#origin);
    this.#origin = 0;
  }

  match(leaf: Leaf, scan: Scan): Step {
    const { position } = scan;
    switch (leaf.kind) {
      case 'token':
      case 'literal': {
        if (readsBytes(leaf)) throw bytesOnly();
        if (position >= scan.end) return scan.runOut(leaf);
        if (position > this.reach) this.reach = position;
        const token = this.at(position);
        const passes =
          leaf.kind === 'token'
            ? synchronous('token: the test', leaf.detail.test(token))
            : token === leaf.detail.value;
        return passes ? scan.succeed(position + 1, token) : scan.miss(position, leaf);
      }
      // This is how `sized` waits for its block.
      case 'skip':
        return position + leaf.detail > scan.end
          ? scan.runOut(leaf.detail === 1 ? 'a token' : `${leaf.detail} tokens`)
          : scan.succeed(position + leaf.detail, undefined);
      case 'characters':
      case 'run':
      case 'until':
      case 'rest':
        throw bytesOnly();
      default:
        return matchAnywhere(leaf, scan);
    }
  }

  capture({ detail }: NodeOf<'capture'>, start: number): number {
    if (detail.convert !== toOffset) throw bytesOnly();
    return this.offset + start;
  }

  shortcut(): undefined {
    return undefined;
  }
}

/** Refuses a grammar that reads bytes, whether or not the input would reach that part of it. */
export function checkTokenGrammar(root: Node, unfoldsLazy: boolean): void {
  if (someNode(root, readsBytes, unfoldsLazy)) throw bytesOnly();
}

/** A short rendering of a token, with the first fields of one that is an object. */
export function describeToken(token: unknown): string {
  if (typeof token !== 'object' || token === null || ArrayBuffer.isView(token)) return describe(token);
  const fields = Object.entries(token).filter(([, value]) => typeof value !== 'object' || value === null);
  if (fields.length === 0) return describe(token);
  const shown = fields.slice(0, 4).map(([name, value]) => `${name.slice(0, 40)}: ${describe(value)}`);
  return `{ ${shown.join(', ')}${shown.length < Object.keys(token).length ? ', …' : ''} }`;
}

function readsBytes(node: Node): boolean {
  if (node.kind === 'literal') return typeof node.detail.value !== 'string' || node.detail.ignoreCase;
  if (node.kind === 'capture') return node.detail.convert !== toOffset;
  return node.kind === 'run' || node.kind === 'until' || node.kind === 'rest';
}

function bytesOnly(): TypeError {
  return invalidArgument(
    'parseTokens: the grammar has a combinator that reads bytes, such as p.integer, p.textWhile, p.u8 or ' +
      'p.recognize. Match a token with p.token(test) or a string, and leave the bytes to the lexer',
  );
}
