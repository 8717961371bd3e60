// Formats that the platform can read in a few lines, given the whole input.

import { latin1 } from '../../support/bytes.ts';
import { compareWith, decoded, type Reference } from '../target.ts';

const LINE_END = /\r\n|\r|\n/;
const OTHER_SIGNATURE = /^(?:\xff\xfe|\xfe\xff|[^\0\r\n]\0[^\0\r\n]\0|\0[^\0\r\n]\0[^\0\r\n]|\0\0\xfe\xff)/;

/** Text formats transcode or refuse an input that starts as UTF-16, UTF-32, gzip or ZIP does. */
export function hasOtherSignature(input: string): boolean {
  return OTHER_SIGNATURE.test(input) || input.startsWith('\x1f\x8b') || input.startsWith('PK\x03\x04');
}

/** Compares with what `read` makes of the text of the input. Invalid UTF-8 must be refused. */
export function likeOnText(name: string, read: (text: string) => unknown[]): Reference {
  return (input, ours) => {
    if (hasOtherSignature(input)) return undefined;
    return compareWith(name, ours, () => {
      const text = decoded(input);
      if (text === undefined) throw new Error('The input is not UTF-8');
      return read(text);
    });
  };
}

export function splitRecords(text: string, separator: string | RegExp = LINE_END): string[] {
  const records = text.split(separator);
  return records.at(-1) === '' ? records.slice(0, -1) : records;
}

export const likeSplitLines: Reference = likeOnText('split', splitRecords);

export function likeSplitAt(separator: string): Reference {
  return (input, ours) => compareWith('split', ours, () => splitRecords(input, separator).map(latin1));
}

/** The steps of "Interpreting an event stream" in the HTML standard. The one documented difference comes last. */
export function likeStandardEvents(firstId: string): Reference {
  const read = (text: string) => {
    const events: unknown[] = [];
    let [event, id, data] = ['', firstId, [] as string[]];
    for (const line of text.split(LINE_END).slice(0, -1)) {
      const [, name, value] = /^([^:]*):? ?(.*)$/s.exec(line) as string[];
      if (name === 'data') data.push(value);
      if (name === 'event') event = value;
      if (name === 'id' && !value.includes('\0')) id = value;
      if (line !== '') continue;
      if (data.length > 0) events.push({ event: event || 'message', data: data.join('\n'), id });
      [event, data] = ['', []];
    }
    const isOther = (line: string) => !/^([ \t]*$|(data|event|id|retry|)(:|$))/.test(line);
    if (events.length === 0 && /^[ \t]*[<{["]/.test(text.split(LINE_END).find(isOther) ?? ''))
      throw new Error('A document in place of events');
    return events;
  };
  return (input, ours) => {
    if (hasOtherSignature(input)) return undefined;
    return compareWith('the standard', ours, () => read(new TextDecoder().decode(latin1(input))));
  };
}

/** The one documented difference is that invalid text is an error. */
export const likeSearchParams: Reference = (input, ours) => {
  const escaped = input.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  const unescaped = input.replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return compareWith('URLSearchParams', ours, () => {
    if (decoded(unescaped) === undefined) throw new Error('The input is not UTF-8');
    // The `&` keeps a leading `?` from being dropped.
    return [...new URLSearchParams(`&${escaped}`)];
  });
};
