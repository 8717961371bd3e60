// What is written between the quotes of `p.quoted`.

import { replaceEach, TextBuilder } from '../../base/text-builder.ts';
import type { Quoting } from '../../grammar/inverse.ts';

interface Spelling {
  /** Undefined if nothing is read as this text. */
  readonly spell: (text: string) => string | undefined;
  /** The quote and the escape character, where no escape stands for just that. */
  readonly unspelled: readonly string[];
}

export function spellingOf(quoting: Quoting): Spelling {
  const escapes = escapesByMeaning(quoting);
  const unspelled = [...new Set([quoting.quote, quoting.escaper])].filter((special) => !escapes.has(special));
  const spell = unspelled.length === 0 ? replacing(escapes) : searching(quoting, escapes);
  return { spell, unspelled };
}

/** The longest meaning comes first. An escape that stands for nothing is never needed. */
function escapesByMeaning({ quote, escaper, meanings }: Quoting): Map<string, string> {
  const usable = [...meanings].filter(
    ([key, meaning]) => meaning !== '' && (quote === escaper ? key === quote : /^\P{Cs}$/u.test(key)),
  );
  // Of two escapes for a line feed, `\n` is better than the one that holds a line feed.
  const keepsCharacter = ([key, meaning]: [string, string]) =>
    Number(key === meaning && key !== quote && key !== escaper);
  usable.sort((one, other) => other[1].length - one[1].length || keepsCharacter(one) - keepsCharacter(other));
  const escapes = new Map<string, string>();
  for (const [key, meaning] of usable) if (!escapes.has(meaning)) escapes.set(meaning, escaper + key);
  return escapes;
}

/** Where every character can be written by itself, no choice of an escape can lead to a dead end. */
function replacing(escapes: ReadonlyMap<string, string>): Spelling['spell'] {
  const sources = [...escapes.keys()].map((meaning) =>
    meaning.replace(/./gsu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`),
  );
  const meanings = new RegExp(sources.join('|'), 'gu');
  return (text) => replaceEach(text, meanings, ([meaning]) => escapes.get(meaning) as string);
}

/**
 * A quote or an escape character can then be written only within a longer escape, and those may overlap. So it goes
 * through the text backwards, and takes at each index the first piece after which the rest can be written.
 */
function searching(
  { quote, escaper, meanings }: Quoting,
  escapes: ReadonlyMap<string, string>,
): Spelling['spell'] {
  const characterAt = (text: string, index: number) =>
    String.fromCodePoint(text.codePointAt(index) as number);
  const listed = [...escapes.keys()];
  const pieceAt = (text: string, index: number, lengths: Uint32Array): string | undefined => {
    const fits = (piece: string) => {
      const end = index + piece.length;
      return end === text.length || (lengths[end] > 0 && characterAt(text, end - 1).length === 1);
    };
    const meaning = listed.find((each) => text.startsWith(each, index) && fits(each));
    if (meaning !== undefined) return meaning;
    const character = characterAt(text, index);
    if (character === quote) return undefined;
    if (character !== escaper) return fits(character) ? character : undefined;
    // An escape that is not listed is read as it is written.
    const key = index + 1 < text.length ? characterAt(text, index + 1) : quote;
    return !meanings.has(key) && fits(escaper + key) ? escaper + key : undefined;
  };
  return (text) => {
    const lengths = new Uint32Array(text.length);
    for (let index = text.length - 1; index >= 0; index--)
      lengths[index] = pieceAt(text, index, lengths)?.length ?? 0;
    if (lengths[0] === 0) return undefined;
    const spelled = new TextBuilder();
    for (let index = 0; index < text.length; index += lengths[index]) {
      const piece = text.slice(index, index + lengths[index]);
      spelled.add(escapes.get(piece) ?? piece);
    }
    return spelled.endWith('');
  };
}
