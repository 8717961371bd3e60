// Everything under `p`.

export * from './binary.ts';
export * from './control.ts';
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
