// A log is a stranger's text, and must not steer the terminal.

import type { RecordSpan } from 'chunkwise';

const QUOTED_BYTES = 200;
const decoder = new TextDecoder();

/** The escapes are those of JSON, so a line of NDJSON keeps its value. */
function printable(text: string): string {
  return text.replace(/(?!\t)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

export function quote(bytes: Uint8Array): string {
  return decoder.decode(bytes.subarray(0, QUOTED_BYTES)) + (bytes.length > QUOTED_BYTES ? '…' : '');
}

export function warn(...lines: string[]): void {
  console.error(lines.map(printable).join('\n  '));
}

/** Resolves only when the system has the lines: a checkpoint must not get ahead of what a crash would leave. */
export function print(records: readonly RecordSpan[], signal: AbortSignal): Promise<void> {
  const text = records.map(({ bytes }) => `${printable(decoder.decode(bytes))}\n`).join('');
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal.addEventListener('abort', abort);
    process.stdout.write(text, (error) => {
      signal.removeEventListener('abort', abort);
      if (error) reject(error);
      else resolve();
    });
  });
}
