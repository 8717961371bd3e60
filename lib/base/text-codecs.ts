// The host's TextEncoder and TextDecoder. None is made at import, since a polyfill may be installed after that.

type Codecs = Pick<typeof globalThis, 'TextEncoder' | 'TextDecoder'>;

/** Jest's jsdom hides the globals, though it runs on Node. */
function hostWith(name: keyof Codecs): Codecs {
  if (globalThis[name] !== undefined) return globalThis;
  return (globalThis.process?.getBuiltinModule?.('node:util') ?? globalThis) as Codecs;
}

let encoder: InstanceType<Codecs['TextEncoder']> | undefined;

export function textEncoder(): InstanceType<Codecs['TextEncoder']> {
  encoder ??= new (hostWith('TextEncoder').TextEncoder)();
  return encoder;
}

/** A TextDecoder that takes bytes in any memory. That of browsers refuses what is shared or resizable. */
export class BytesDecoder {
  readonly #decoder: InstanceType<Codecs['TextDecoder']>;

  constructor(label?: string, options?: { fatal?: boolean; ignoreBOM?: boolean }) {
    this.#decoder = new (hostWith('TextDecoder').TextDecoder)(label, options);
  }

  get encoding(): string {
    return this.#decoder.encoding;
  }

  /** Holds back a character that the end of `bytes` cuts. */
  write(bytes: Uint8Array): string {
    return this.#decoder.decode(inPlainMemory(bytes), { stream: true });
  }

  end(bytes?: Uint8Array): string {
    return this.#decoder.decode(bytes && inPlainMemory(bytes));
  }

  /** As `end`, for an encoding that may be windows-1252. Node 20 reads that as Latin-1 unless it is streamed. */
  decodeAll(bytes: Uint8Array): string {
    return this.write(bytes) + this.end();
  }
}

function inPlainMemory(bytes: Uint8Array): Uint8Array {
  const { buffer } = bytes;
  const isPlain = buffer instanceof ArrayBuffer && !(buffer as { resizable?: boolean }).resizable;
  return isPlain ? bytes : new Uint8Array(bytes);
}

let utf8Decoder: BytesDecoder | undefined;

/** Keeps a byte-order mark, and replaces what is invalid. */
export function decodeUtf8(bytes: Uint8Array): string {
  utf8Decoder ??= new BytesDecoder('utf-8', { ignoreBOM: true });
  return utf8Decoder.end(bytes);
}
