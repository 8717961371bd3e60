import { GrowingBytes } from '../../base/growing-bytes.ts';
import { aCount, checkArgument, rule } from '../../base/options.ts';
import { type Awaitable, whenReady } from '../../base/promises.ts';
import type { Accumulator } from '../../flow/fold.ts';
import { textOf } from '../../formats/multipart/content.ts';
import { isNamed, type PartHead } from '../../formats/multipart/head.ts';
import { quote } from '../../formats/multipart/message.ts';
import type { MultipartEvent } from '../../formats/multipart/scanner.ts';
import { overLimit, readingError, UploadError } from './errors.ts';
import type { UploadSettings } from './options.ts';
import type { Store } from './store.ts';

/** A file that has arrived whole. */
export interface UploadedFile {
  /** The name of the form field. */
  readonly name: string;
  /** What the client calls it, without any folders or control characters. It may be empty. */
  readonly filename: string;
  /** What the client says it is. */
  readonly contentType: string | null;
  /** Where it is until the handler is done. Nothing in it comes from the client. */
  readonly path: string;
  /** In bytes. */
  readonly size: number;
}

/** A form that has arrived whole. Both its fields and its files are in the order sent, and names may repeat. */
export interface Upload {
  readonly fields: URLSearchParams;
  readonly files: readonly UploadedFile[];
}

/** The part that is arriving. */
interface Arrival {
  readonly head: PartHead & { readonly name: string };
  /** Only a field has it. */
  readonly content: GrowingBytes | undefined;
  /** Only a file has it, once it is admitted. */
  path: string | undefined;
  size: number;
  limit: number;
  limitName: string;
}

const aVerdict = rule(
  'a number of bytes, true or false',
  (value) => typeof value === 'boolean' || aCount.accepts(value),
);

/** Turns the events of one request into fields and files, within the limits. */
export class Receiver implements Accumulator<MultipartEvent, Upload> {
  readonly #settings: UploadSettings;
  readonly #store: Store;
  readonly #fields = new URLSearchParams();
  readonly #files: UploadedFile[] = [];
  #partCount = 0;
  #arrival: Arrival | undefined;

  constructor(settings: UploadSettings, store: Store) {
    this.#settings = settings;
    this.#store = store;
  }

  step(event: MultipartEvent): Awaitable<void> {
    if (event.type === 'part') return this.#begin(event);
    const arrival = this.#arrival as Arrival;
    if (event.type === 'end') return this.#end(arrival);
    if (arrival.content !== undefined || arrival.path !== undefined) return this.#add(arrival, event.bytes);
    return whenReady(this.#admit(arrival), () => this.#add(arrival, event.bytes));
  }

  result(): Upload {
    return { fields: this.#fields, files: this.#files };
  }

  /** With a `release`, a run that fails waits for the step in flight, which may be making a file. */
  release(): void {
    this.#arrival = undefined;
  }

  #begin({ name, filename, contentType, headers }: PartHead): Awaitable<void> {
    const { maxParts, maxFields, maxFieldBytes, maxFileBytes } = this.#settings;
    const isField = filename === null;
    if (++this.#partCount > maxParts) throw overLimit('The number of parts', 'maxParts', maxParts);
    if (isField && this.#fields.size >= maxFields)
      throw overLimit('The number of fields', 'maxFields', maxFields);
    if (name === null) throw new UploadError('UNEXPECTED_INPUT', `Part ${this.#partCount} has no name`);
    if (headers.some(isTransferEncoding)) {
      const message = `The part ${quote(name)} has a Content-Transfer-Encoding. Send its bytes as they are`;
      throw new UploadError('UNSUPPORTED_ENCODING', message);
    }
    this.#arrival = {
      head: { name, filename: isField ? null : bareName(filename), contentType, headers },
      content: isField ? new GrowingBytes() : undefined,
      path: undefined,
      size: 0,
      limit: isField ? maxFieldBytes : maxFileBytes,
      limitName: isField ? 'maxFieldBytes' : 'maxFileBytes',
    };
    // A browser sends a file input that was left empty as a file without name or bytes. It takes a byte to count.
    return filename === '' ? undefined : this.#admit(this.#arrival);
  }

  #admit(arrival: Arrival): Awaitable<void> {
    const { policy } = this.#settings;
    return whenReady(policy(arrival.head), (verdict) => {
      checkArgument('withUploads', 'what the policy returns', verdict, aVerdict);
      if (verdict === false) {
        throw new UploadError('PART_REFUSED', `The part ${quote(arrival.head.name)} is not allowed`);
      }
      if (verdict !== true) {
        arrival.limit = verdict;
        arrival.limitName = 'the size that the policy allows';
      }
      if (arrival.content !== undefined) return undefined;
      return this.#store.begin().then((path) => {
        arrival.path = path;
      });
    });
  }

  #add(arrival: Arrival, bytes: Uint8Array): Awaitable<void> {
    arrival.size += bytes.length;
    if (arrival.size > arrival.limit) {
      throw overLimit(`The part ${quote(arrival.head.name)}`, arrival.limitName, arrival.limit);
    }
    return arrival.content === undefined ? this.#store.write(bytes) : arrival.content.add(bytes);
  }

  #end({ head, content, path, size }: Arrival): Awaitable<void> {
    const { name, filename, contentType } = head;
    if (content !== undefined) return this.#fields.append(name, this.#textOf(head, content));
    if (path === undefined) return undefined;
    this.#files.push({ name, filename: filename as string, contentType, path, size });
    return this.#store.end();
  }

  #textOf(head: PartHead, content: GrowingBytes): string {
    try {
      return textOf(head, content.trimmed, this.#settings.invalidText === 'replace');
    } catch (error) {
      throw readingError(error, this.#settings.maxTotalBytes);
    }
  }
}

/** Storing such a part undecoded would pass its encoding off as its content. */
function isTransferEncoding([name, value]: [string, string]): boolean {
  return isNamed(name, 'Content-Transfer-Encoding') && /base64|quoted-printable/i.test(value);
}

/** A receiver must not use the folders in a file name (RFC 7578, 4.2). Old browsers send a whole Windows path. */
function bareName(filename: string): string {
  const start = Math.max(filename.lastIndexOf('/'), filename.lastIndexOf('\\')) + 1;
  const name = filename.slice(start).replace(/\p{Cc}/gu, '\ufffd');
  return name === '.' || name === '..' ? '' : name;
}
