// Which values a part can write, as far as their type and their size tell.

export const NUMBER = 1;
export const BIGINT = 2;
export const STRING = 4;
export const BYTES = 8;

/** No value outside it is accepted. */
export interface Domain {
  /** The types, as bits. */
  readonly types: number;
  /** The bounds of a number or a bigint, and of the length of a string, of bytes or of an array. */
  readonly min: number;
  readonly max: number;
}

export function domain(types: number, min: number = -Infinity, max: number = Infinity): Domain {
  return { types, min, max };
}
