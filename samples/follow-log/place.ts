// What a restart needs to know, and how it is stored.

import { readFile } from 'node:fs/promises';
import { type Checkpoint, flow } from 'chunkwise';
import { toFile } from 'chunkwise/node';

export interface Place {
  /** That of the file which is being read. */
  readonly identity: string;
  /** That of its last line to be delivered, if there has been one. */
  readonly checkpoint?: Checkpoint;
  /** The last write to any rotated file when this one was begun. A file with a later one has lines that are news. */
  readonly rotatedUntil: number;
}

export async function loadPlace(path: string): Promise<Place | undefined> {
  try {
    const place = JSON.parse(await readFile(path, 'utf8'));
    if (typeof place?.identity === 'string' && typeof place.rotatedUntil === 'number') return place;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw new Error(`${path} is not a checkpoint of this program, and is left as it is`);
}

/** A crash leaves the old place or the new one, and never a part of one. */
export async function storePlace(path: string, place: Place): Promise<void> {
  await flow([JSON.stringify(place)]).fold(toFile(path, { atomic: true }));
}
