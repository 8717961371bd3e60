import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { type Flow, flow } from 'chunkwise';
import { fromFile } from 'chunkwise/node';

/** The bytes of a file, a URL or standard input, and how many there will be if that is known. */
export async function open(name: string): Promise<{ bytes: Flow<Uint8Array>; size?: number }> {
  if (name === '-') return { bytes: flow(process.stdin) };
  if (!/^https?:\/\//.test(name)) {
    // npm runs a script in the project's root, and passes on where the command was typed.
    const typedIn = process.env.npm_lifecycle_event === 'start' ? process.env.INIT_CWD : undefined;
    const path = resolve(typedIn ?? '', name);
    return { size: (await stat(path)).size, bytes: fromFile(path) };
  }
  const response = await fetch(name);
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status} ${response.statusText}`);
  }
  // fetch undoes a Content-Encoding, after which the length no longer applies.
  const length = response.headers.has('content-encoding') ? null : response.headers.get('content-length');
  return { bytes: flow<Uint8Array>(response.body ?? []), size: Number(length) };
}
