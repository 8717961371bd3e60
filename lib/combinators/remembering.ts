const MOST_REMEMBERED = 256;
const LONGEST_REMEMBERED = 12;

/**
 * Remembers what `make` gives for short texts, since a generator or a `chain` builds the same literals for every
 * record. A longer text may be a slice that keeps a whole chunk of the input alive.
 */
export function remembering<T>(make: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    if (text.length > LONGEST_REMEMBERED) return make(text);
    let made = known.get(text);
    if (made === undefined) {
      if (known.size === MOST_REMEMBERED) known.clear();
      made = make(text);
      known.set(text, made);
    }
    return made;
  };
}
