export { eachSection, type RepeatWhileOptions, repeatWhile, route, wherever } from './edit.ts';
export { followedBy } from './followed-by.ts';
export type { HoldOptions } from './held.ts';
export { consistingOf, containing, type NestedOptions, nested, within } from './inside.ts';
export { type MatchesOptions, matches } from './matches.ts';
export { not } from './not.ts';
export { and, between, or } from './pairs.ts';
export {
  atEnd,
  atStart,
  endOf,
  everySecond,
  first,
  fromLast,
  last,
  startOf,
  upToFirst,
} from './positions.ts';
export {
  exclude,
  mark,
  marked,
  type SectionMark,
  sectionEnd,
  sectionStart,
  select,
  unmark,
} from './select.ts';
export type { Splitter } from './splitter.ts';
export { joinTags, splitTags, type XmlPart, type XmlTagText } from './tag-parts.ts';
export {
  characters,
  digits,
  type LinesOptions,
  letters,
  lines,
  nonEmptyLines,
  whitespace,
  whole,
} from './text.ts';
export { all, each, none, where } from './values.ts';
export {
  type AttributeTest,
  attributeNames,
  attributes,
  attributeValues,
  type ElementTest,
  elementContent,
  elementNames,
  elements,
} from './xml.ts';
