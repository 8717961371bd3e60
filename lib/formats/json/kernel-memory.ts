// What lies where in the kernel's memory, in bytes. The kernel imports this file too, so it has only literal constants.

/** The 32-bit results of a call: the state in which it stopped, */
export const STATE_AT = 0;
/** how many containers are open, of which it was given one, */
export const DEPTH_AT = 4;
/** the index of the name after which it stopped, or NO_NAME, */
export const NAME_AT = 8;
/** how many further items it has opened, */
export const ITEMS_AT = 12;
/** how many names it has not collected, */
export const MISSING_NAMES_AT = 16;
/** and whether the members that it collected were all the names in their order, and no others. */
export const IS_EXACT_AT = 20;
/** After counting lines: whether it has seen a CR or an LF, and how many characters follow the last. */
export const HAS_LINE_END_AT = 24;
export const CHARACTERS_AT = 28;

/** For each name, three 32-bit numbers: the kind of its value, its start and its end. */
export const SPANS_AT = 0x100;
export const SPAN_BYTES = 12;
/** A key is compared with each name in turn, so with many more a look-up of its text would be quicker. */
export const MOST_NAMES = 64;

/** In 32-bit numbers: how many names there are, and the address and the length of each. Then their UTF-8. */
export const NAMES_AT = 0x1000;
export const MOST_NAME_BYTES = 400;

/** For each open container, a byte with the state that follows a value there. */
export const STACK_AT = 0x8000;
export const MOST_LEVELS = 0x7000;

/** The input, and after it room for a vector that starts at its end. */
export const TEXT_AT = 0x10000;
export const MOST_TEXT_BYTES = 0x3ff00;

export const NO_NAME = -1;

/** What a call does at a member of the outermost container that has one of the names. */
export const IGNORE_NAMES = 0;
export const STOP_AT_NAMES = 1;
/** The same, and the container is an item of an array, whose next item it goes on with if that is an object. */
export const STOP_IN_ITEMS = 2;
export const COLLECT_NAMES = 3;

/** The kinds of a span. The last two are strings without escapes. */
export const MISSING = 0;
export const ANY_VALUE = 1;
export const WIDE_STRING = 2;
export const ASCII_STRING = 3;
