import { createHash } from 'node:crypto';

function plain(key, value) {
  if (this[key] instanceof Uint8Array) return Buffer.from(this[key]).toString('latin1');
  return typeof value === 'bigint' ? `${value}` : value;
}

/** Counts and hashes the values of one contender, so that they can be compared with another's. */
export class Digest {
  #hash = createHash('sha256');
  #count = 0;
  #normalize;

  constructor(row, contender) {
    this.#normalize = (value) => (row.normalize ? row.normalize(value, contender) : value);
  }

  add(value) {
    this.#count++;
    const normal = this.#normalize(value);
    // Bytes are hashed without a separator: a body may come in any pieces.
    if (normal instanceof Uint8Array) this.#hash.update(normal);
    else if (normal !== undefined) this.#hash.update(`${JSON.stringify(normal, plain)}\n`);
  }

  end() {
    return { count: this.#count, digest: this.#hash.digest('hex') };
  }
}
