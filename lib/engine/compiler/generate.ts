/** The only text of a grammar that generated code may spell out. Any other key must be a constant. */
export const PLAIN_KEY: RegExp = /^(?!__proto__$)[A-Za-z_]\w*$/;

let isRefused = false;

/** False once code generation has turned out to be forbidden. */
export function mayGenerate(): boolean {
  return !isRefused;
}

/** Runs `source` as a function of `constants`. Undefined where that is forbidden: it is attempted only once there. */
export function generate<T>(source: string, constants: readonly unknown[]): T | undefined {
  if (isRefused) return undefined;
  try {
    return new Function('constants', source)(constants);
  } catch (error) {
    if (!(error instanceof EvalError)) throw error;
    isRefused = true;
    return undefined;
  }
}
