// What may come next between two tokens. The kernel imports this file too, so it has only literal constants.

export const VALUE = 0;
export const FIRST_ITEM = 1;
export const FIRST_KEY = 2;
export const KEY = 3;
export const AFTER_KEY = 4;
export const AFTER_ITEM = 5;
export const AFTER_MEMBER = 6;
export const AFTER_DOCUMENT = 7;
