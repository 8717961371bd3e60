// Everything under `p`.

export * from './binary.ts';
export { bits } from './bits.ts';
export * from './control.ts';
export { digits } from './digits.ts';
export * from './fixed-width.ts';
export { decimal, hex, integer } from './numbers.ts';
export { operators } from './operators.ts';
export { range } from './range.ts';
export * from './structure.ts';
export {
  char,
  literal,
  literalIgnoreCase,
  matchedText,
  newline,
  quoted,
  skipWhile,
  spaces,
  text,
  textUntil,
  textWhile,
} from './text.ts';
export * from './varints.ts';
