/** True spares the search for a signature, since each has a control character or a byte beyond ASCII among its first three. */
export function startsPlainly(head: Uint8Array): boolean {
  return head.length >= 3 && isPrintable(head[0]) && isPrintable(head[1]) && isPrintable(head[2]);
}

function isPrintable(byte: number): boolean {
  return byte >= 0x20 && byte < 0x7f;
}
