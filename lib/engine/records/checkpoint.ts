// Users store checkpoints, so whatever a release has written here must resume in every later one. docs/checkpoints.md
// describes the format, and test/records/stored.json has one of each kind.

import { describe, invalidArgument } from '../../base/errors.ts';
import type { Layout, Traits } from '../format.ts';
import { encodingNamed } from '../input/transcoders.ts';

const VERSION = 1;

/** Where a run can go on, as plain JSON. Store all of it, and read only `version` and `offset`. */
export interface Checkpoint {
  /** The version of the stored format, which is 1. */
  readonly version: number;
  /** Where the source of a resumed run must start, in the source's own bytes. */
  readonly offset: number;
  /** Private. */
  readonly place: string;
  /** Private. */
  readonly check: number;
}

/** How a run reads its source. */
export interface Reading {
  readonly layout: Layout;
  /** For a bare parser, whether it was given an encoding. */
  readonly isText: boolean;
  /** The encoding that the source was read in, and the one that the option named. A byte-order mark overrules that. */
  readonly encoding: string;
  readonly named: string | undefined;
  /** If the source gave strings: the encoding whose bytes its widths counted, unless that is UTF-8. */
  readonly widths?: string | undefined;
}

/** What a checkpoint knows of its record. */
export interface RecordPlace extends Reading {
  /** The offset, line and column as errors count them. */
  readonly offset: number;
  readonly line: number | undefined;
  readonly column: number | undefined;
  readonly length: number;
  readonly hash: number;
  /** What the scanner has saved. */
  readonly state: unknown;
}

/** The place is one string, so that a store which reorders keys or refuses NUL, as jsonb does, keeps it as it is. */
export function checkpointOf(sourceOffset: number, record: RecordPlace): Checkpoint {
  const place = JSON.stringify(record);
  return { version: VERSION, offset: sourceOffset, place, check: checkOf(sourceOffset, place) };
}

/** For a checkpoint that `checkCheckpoint` has accepted. */
export function placeOf({ place }: Checkpoint): RecordPlace {
  return JSON.parse(place);
}

/** The option `encoding`, in one spelling. */
export function namedEncoding(option: string | undefined): string | undefined {
  return option === undefined || option === 'auto' ? option : encodingNamed(option);
}

/** Refuses what this run cannot go on from, and gives a copy of anything else. */
export function checkCheckpoint(
  caller: string,
  given: Checkpoint,
  { name, records }: Traits,
  encodingOption: string | undefined,
): Checkpoint {
  const refusal = (problem: string) => invalidArgument(`${caller}: option "resume" ${problem}`);
  if (records === undefined || !('layout' in records)) {
    throw refusal(
      `does not apply to ${name}, because ${records?.whyNoCheckpoints ?? 'its values are not records'}`,
    );
  }
  const { version, offset, place, check } = given;
  if (typeof version === 'number' && version > VERSION) {
    throw refusal(`is a checkpoint of version ${version}, which needs a later release of chunkwise`);
  }
  const hasFields = version === VERSION && typeof offset === 'number' && typeof place === 'string';
  if (!hasFields || check !== checkOf(offset, place)) {
    throw refusal('is not a whole checkpoint. Store all that checkpoint() gives, and pass it back unchanged');
  }
  const checkpoint = { version, offset, place, check };
  const { layout, encoding, named } = placeOf(checkpoint);
  for (const key in { ...layout, ...records.layout }) {
    const [was, is] = [layout, records.layout].map((each) => JSON.stringify(each[key]) ?? 'not given');
    if (was !== is) throw refusal(`is a checkpoint of a run whose ${key} was ${was}, but now that is ${is}`);
  }
  if (encodingNamed(encoding) === undefined) {
    throw refusal(`is a checkpoint in ${describe(encoding)}, which this runtime cannot decode`);
  }
  if (![undefined, 'auto', named, encoding].includes(namedEncoding(encodingOption))) {
    throw refusal(
      `is a checkpoint in ${describe(encoding)}, but option "encoding" is ${describe(encodingOption)}. ` +
        'The records before it were read in the former, so to change the encoding, start from the beginning',
    );
  }
  return checkpoint;
}

function checkOf(sourceOffset: number, place: string): number {
  return hashOf(`${sourceOffset} ${place}`);
}

/** FNV-1a of 32 bits, over code units. A record is given with one character for each byte. */
export function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 0;
}
