/** A copy that keeps no longer string alive, as a slice of a chunk's view does. To slice a joined string, the engine must write it out. */
export function ownString(text: string): string {
  return ` ${text}`.slice(1);
}
