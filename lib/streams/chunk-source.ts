import { isBytes } from '../base/bytes.ts';
import { ChunkwiseError } from '../base/errors.ts';
import type { Plan } from '../cursor/cursor.ts';
import type { Chunk } from '../engine/input/intake.ts';
import { failWithBody } from './error-body.ts';
import { isNodeReadable } from './node/shapes.ts';
import { planOf, type Source } from './source.ts';
import type { WebReadable } from './web/reader.ts';

/** The part of a fetch Response or Request that is read. */
export interface FetchMessage {
  readonly body: WebReadable<Chunk> | null;
  readonly headers: { get(name: string): string | null };
  readonly ok?: boolean;
  readonly status?: number;
  readonly statusText?: string;
}

/** The part of a Blob or a File that is read. */
export interface BlobLike {
  readonly size: number;
  stream(): WebReadable<Chunk>;
}

/** Anything that bytes can be parsed from. */
export type ChunkSource = Source<Chunk> | Chunk | FetchMessage | BlobLike;

export function isFetchMessage(source: unknown): source is FetchMessage {
  return !isNodeReadable(source) && typeof (source as FetchMessage | null)?.headers?.get === 'function';
}

export function chunkPlanOf(source: ChunkSource): Plan<Chunk> {
  if (
    typeof source === 'string' ||
    isBytes(source) ||
    ArrayBuffer.isView(source) ||
    source instanceof ArrayBuffer
  ) {
    return planOf([source]);
  }
  if (isFetchMessage(source)) {
    const body = planOf(source.body ?? []);
    return source.ok === false
      ? refusing(body, source)
      : { open: (wake) => body.open(wake), charset: charsetOf(source) };
  }
  if (typeof (source as BlobLike | null)?.stream === 'function' && 'size' in source) {
    return planOf(() => (source as BlobLike).stream());
  }
  return planOf(source as Source<Chunk>);
}

/** The encoding that a message's Content-Type names. */
export function charsetOf(source: ChunkSource): string | undefined {
  return isFetchMessage(source) ? charsetIn(source.headers) : undefined;
}

export function charsetIn(headers: Pick<Headers, 'get'>): string | undefined {
  return /;\s*charset="?([^";\s]+)/i.exec(headers.get('content-type') ?? '')?.[1];
}

/** An error page is not the data that was asked for, but it usually says what went wrong. */
function refusing(body: Plan<Chunk>, response: FetchMessage): Plan<Chunk> {
  const { status, statusText } = response;
  const message = `The response has status ${`${status} ${statusText}`.trim()}. To parse it anyway, pass its body`;
  const details = { status, headers: response.headers as Headers };
  return failWithBody(
    body,
    charsetOf(response),
    (text) => new ChunkwiseError('HTTP_STATUS', message, { ...details, body: text }),
  );
}
