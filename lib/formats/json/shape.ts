import { setOwn } from '../../base/records.ts';
import { generate, PLAIN_KEY } from '../../engine/compiler/generate.ts';
import { Names } from './names.ts';

/** The members of one object, by the index of their names. */
export interface Members {
  /** Undefined if the object lacks it. */
  member(name: number): unknown;
}

type Make = (members: Members) => object;

/** Objects with certain keys, in a certain order. */
export class Shape {
  readonly names: Names;
  /** Null where code generation is forbidden. */
  #makeWhole: Make | null | undefined;

  /** Undefined if the keys do not suit the kernel. */
  static of(keys: readonly string[]): Shape | undefined {
    const names = Names.of(keys);
    return names && new Shape(names);
  }

  private constructor(names: Names) {
    this.names = names;
  }

  make(members: Members): object {
    const { texts } = this.names;
    const made = {};
    for (let name = 0; name < texts.length; name++) {
      const value = members.member(name);
      if (value !== undefined) setOwn(made, texts[name], value);
    }
    return made;
  }

  /** As `make`, where no member is missing. A literal is allocated at once, and needs no look-up for each key. */
  makeWhole(members: Members): object {
    if (this.#makeWhole === undefined) {
      const { texts } = this.names;
      const fields = texts.map(
        (key, name) => `${PLAIN_KEY.test(key) ? key : `[constants[${name}]]`}: members.member(${name})`,
      );
      this.#makeWhole = generate<Make>(`return (members) => ({ ${fields.join(', ')} });`, texts) ?? null;
    }
    return this.#makeWhole === null ? this.make(members) : this.#makeWhole(members);
  }
}
