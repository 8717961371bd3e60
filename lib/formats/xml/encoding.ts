import { GREATER_THAN } from '../../base/ascii.ts';
import { byteString } from '../../base/bytes.ts';
import type { Traits } from '../../engine/format.ts';
import { encodingNamed } from '../../engine/input/transcoders.ts';
import type { Window } from '../../engine/input/window.ts';

/** How far the declaration is searched. An ordinary one is a twentieth of this. */
const MOST_DECLARATION_BYTES = 1024;
const OPENING = '<?xml';

/** It waits only within `<?xml …>`, where no token can be complete. The scanner checks the declaration later. */
function declaredEncoding(head: Uint8Array): string | null | undefined {
  if (!OPENING.startsWith(byteString(head.subarray(0, OPENING.length)))) return null;
  const searched = head.subarray(0, MOST_DECLARATION_BYTES);
  const end = searched.indexOf(GREATER_THAN);
  if (end < 0 && searched.length < MOST_DECLARATION_BYTES) return undefined;
  const declaration = byteString(end < 0 ? searched : searched.subarray(0, end));
  const label = /^<\?xml\s(?:.*?\s)?encoding\s*=\s*(["'])([A-Za-z][\w.-]*)\1/s.exec(declaration)?.[2];
  // What was just read as ASCII is not UTF-16. It was written to a UTF-16 string, and then saved as UTF-8.
  return label === undefined || encodingNamed(label)?.startsWith('utf-16') ? null : label;
}

/**
 * Refuses a declaration that names another encoding than the `first` of its stream did, and returns that one. Text that
 * is wrongly taken for UTF-8 shows as invalid, but the reverse would not show.
 */
export function checkSameEncoding(
  input: Window,
  start: number,
  end: number,
  first: string | undefined,
): string {
  const label = declaredEncoding(input.bytes.subarray(start, end)) ?? 'utf-8';
  const encoding = encodingNamed(label) ?? label;
  if (first === undefined || encoding === first || input.encoding.startsWith('utf-'))
    return first ?? encoding;
  throw input.error(start, {
    code: 'INVALID_ENCODING',
    reason: `The document does not declare the encoding of the first, ${first},`,
    remedy: 'Read each with a run of its own',
  });
}

export function xmlTraits(name: string): Traits {
  return { name, input: 'text', sniffs: true, declaredEncoding };
}
