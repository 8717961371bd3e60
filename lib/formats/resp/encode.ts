import { concatBytes, isBytes, toBytes } from '../../base/bytes.ts';
import { cannotEncode, describe } from '../../base/errors.ts';
import { checkArgument, checkOptions, oneOf, rule } from '../../base/options.ts';
import { hasLoneSurrogate } from '../../base/utf8.ts';
import { fitsInt64, RespAttributed, RespError, RespPush, RespSimple, RespVerbatim } from './values.ts';

/** What `encodeResp` can write: every value of `resp()`, and the two kinds of string that it does not tell apart. */
export type RespEncodable =
  | string
  | Uint8Array
  | number
  | bigint
  | boolean
  | null
  | RespError
  | RespSimple
  | RespVerbatim
  | readonly RespEncodable[]
  | ReadonlyMap<RespEncodable, RespEncodable>
  | ReadonlySet<RespEncodable>
  | RespPush<RespEncodable>
  | RespAttributed<RespEncodable>;

/** The options of `encodeResp`. */
export interface EncodeRespOptions {
  /** 3 by default. With 2, each type that RESP2 lacks is written as Redis writes it to such a client. */
  readonly version?: 2 | 3;
}

const LINE_BREAK = /[\r\n]/;
const BEYOND_ASCII = /\P{ASCII}/u;

const aVersion = /* @__PURE__ */ oneOf(2, 3);
const aCommand = /* @__PURE__ */ rule(
  'an array that starts with the name of the command',
  (value) => Array.isArray(value) && value.length > 0,
);

function checkText(text: unknown): string {
  if (typeof text !== 'string') throw cannotEncode(`Expected a string, but got ${describe(text)}`);
  if (hasLoneSurrogate(text))
    throw cannotEncode(`${describe(text)} has half a character, which UTF-8 cannot hold`);
  return text;
}

/** Gathers text for as long as it can, since one conversion to UTF-8 is far cheaper than many. */
class RespWriter {
  readonly #pieces: Uint8Array[] = [];
  #text = '';

  line(type: string, content: string | number | bigint): void {
    this.#text += `${type}${content}\r\n`;
  }

  blob(type: string, content: string | Uint8Array): void {
    if (typeof content === 'string' && !BEYOND_ASCII.test(content)) {
      this.#text += `${type}${content.length}\r\n${content}\r\n`;
      return;
    }
    const bytes = typeof content === 'string' ? toBytes(checkText(content)) : content;
    this.#pieces.push(toBytes(`${this.#text}${type}${bytes.length}\r\n`), bytes);
    this.#text = '\r\n';
  }

  finish(): Uint8Array {
    const last = toBytes(this.#text);
    return this.#pieces.length === 0 ? last : concatBytes([...this.#pieces, last]);
  }
}

/**
 * One value as RESP. A string is a bulk string, a safe whole number an integer, and any other number a double.
 *
 * @example
 * ```ts
 * import { encodeResp } from 'chunkwise/resp';
 *
 * console.log(JSON.stringify(new TextDecoder().decode(encodeResp([1, true])))); // => "*2\r\n:1\r\n#t\r\n"
 * ```
 */
export function encodeResp(value: RespEncodable, options: EncodeRespOptions = {}): Uint8Array {
  checkOptions('encodeResp', options, { version: aVersion });
  const isResp3 = options.version !== 2;
  const output = new RespWriter();
  const open: { owner: unknown; items: Iterator<unknown> }[] = [
    { owner: undefined, items: [value].values() },
  ];
  const owners = new Set<unknown>();
  while (open.length > 0) {
    const { done, value: item } = open[open.length - 1].items.next();
    if (done) {
      owners.delete(open.pop()?.owner);
    } else if (!writeScalar(output, item, isResp3)) {
      if (owners.has(item)) throw cannotEncode('The value contains itself');
      owners.add(item);
      open.push({ owner: item, items: writeHead(output, item, isResp3).values() });
    }
  }
  return output.finish();
}

/**
 * A command as a server takes it: an array of bulk strings, with numbers written out.
 *
 * @example
 * ```ts
 * import { encodeRespCommand } from 'chunkwise/resp';
 *
 * const bytes = encodeRespCommand(['GET', 'a']);
 * console.log(JSON.stringify(new TextDecoder().decode(bytes))); // => "*2\r\n$3\r\nGET\r\n$1\r\na\r\n"
 * ```
 */
export function encodeRespCommand(command: readonly (string | Uint8Array | number | bigint)[]): Uint8Array {
  checkArgument('encodeRespCommand', 'the command', command, aCommand);
  const output = new RespWriter();
  output.line('*', command.length);
  for (const word of command) {
    if (typeof word === 'string' || isBytes(word)) output.blob('$', word);
    else if (typeof word === 'number') output.blob('$', doubleText(word));
    else if (typeof word === 'bigint') output.blob('$', String(word));
    else throw cannotEncode(`A command is made of strings, bytes and numbers, but has ${describe(word)}`);
  }
  return output.finish();
}

function doubleText(value: number): string {
  if (Number.isFinite(value)) return String(value);
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
}

/** False if the value is no scalar. */
function writeScalar(output: RespWriter, value: unknown, isResp3: boolean): boolean {
  if (typeof value === 'string' || isBytes(value)) output.blob('$', value);
  else if (typeof value === 'number' || typeof value === 'bigint') writeNumber(output, value, isResp3);
  else if (typeof value === 'boolean')
    output.line(isResp3 ? '#' : ':', isResp3 ? (value ? 't' : 'f') : Number(value));
  else if (value === null) output.line(isResp3 ? '_' : '$', isResp3 ? '' : -1);
  else if (value instanceof RespSimple) output.line('+', oneLine('A simple string', value.text));
  else if (value instanceof RespError) writeError(output, value, isResp3);
  else if (value instanceof RespVerbatim) writeVerbatim(output, value, isResp3);
  else return false;
  return true;
}

function writeNumber(output: RespWriter, value: number | bigint, isResp3: boolean): void {
  const isBig = typeof value === 'bigint';
  const isNegativeZero = Object.is(value, -0);
  const text = isBig ? String(value) : isNegativeZero ? '-0' : doubleText(value);
  if (isBig ? fitsInt64(value) : Number.isSafeInteger(value) && !isNegativeZero) output.line(':', text);
  else if (isResp3) output.line(isBig ? '(' : ',', text);
  else output.blob('$', text);
}

function writeError(output: RespWriter, { message }: RespError, isResp3: boolean): void {
  if (isResp3 && LINE_BREAK.test(message)) output.blob('!', message);
  else output.line('-', oneLine('An error of RESP2', message));
}

function writeVerbatim(output: RespWriter, { text, format }: RespVerbatim, isResp3: boolean): void {
  if (!/^[!-~]{3}$/.test(checkText(format))) {
    throw cannotEncode(
      `The format of a verbatim string must be three ASCII characters, but is ${describe(format)}`,
    );
  }
  if (isResp3) output.blob('=', `${format}:${checkText(text)}`);
  else output.blob('$', checkText(text));
}

/** What follows a line break would be read as another reply. */
function oneLine(what: string, text: string): string {
  if (LINE_BREAK.test(checkText(text)))
    throw cannotEncode(`${what} cannot hold the line break in ${describe(text)}`);
  return text;
}

/** Writes the first line of an aggregate, and gives the values that follow it. */
function writeHead(output: RespWriter, value: unknown, isResp3: boolean): readonly unknown[] {
  const head = (type: string, items: readonly unknown[], length = items.length) => {
    output.line(isResp3 ? type : '*', isResp3 ? length : items.length);
    return items;
  };
  if (Array.isArray(value)) return head('*', value);
  if (value instanceof Map) return head('%', [...value].flat(), value.size);
  if (value instanceof Set) return head('~', [...value]);
  if (value instanceof RespPush && Array.isArray(value.items)) return head('>', value.items);
  if (value instanceof RespAttributed && value.attributes instanceof Map) {
    const { attributes } = value;
    return isResp3 ? head('|', [...[...attributes].flat(), value.value], attributes.size) : [value.value];
  }
  const isPlain = Object(value).constructor === Object && value !== undefined;
  const remedy = isPlain ? '. For a map, give new Map(Object.entries(value))' : '';
  throw cannotEncode(`RESP has no type for ${describe(value)}${remedy}`);
}
