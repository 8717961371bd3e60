/** There is no value yet: the window must advance first. */
export const MORE: unique symbol = Symbol('more');
/** There will be no more values. */
export const END: unique symbol = Symbol('end');
/** A scanner has called the user back or skipped a record, and has no value yet. Its run may pause before it asks again. */
export const AGAIN: unique symbol = Symbol('again');
/** The grammar does not match here. */
export const NO_MATCH: unique symbol = Symbol('no match');

/** The `typeof` comes first because it is far cheaper than comparing a value of unknown type. */
export function isSignal(value: unknown): value is typeof MORE | typeof END {
  return typeof value === 'symbol' && (value === MORE || value === END);
}
