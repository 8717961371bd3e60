import { NativeBytes, validUtf8 } from '#native';

/**
 * UTF-8, or else Latin-1. A proxy passes names on as it finds them, such as the T61String of an old certificate or
 * the path of a socket, and that must not cost the client its connection.
 */
export function lenientText(bytes: Uint8Array): string {
  return validUtf8(bytes, 0, bytes.length) ?? new NativeBytes(bytes).latin1(0, bytes.length);
}
