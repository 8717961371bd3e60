/** For each field, the bounds of a row hold its start and its end, within its quotes. */
export const SLOTS = 2;
