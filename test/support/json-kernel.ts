// What tests need in order to know that their input has reached the JSON kernel.

type Pass = (start: number, ...others: number[]) => number;
type Exports = { pass: Pass; countLines: Pass };

const real = (
  globalThis as unknown as {
    WebAssembly: { Module: unknown; Instance: new (module: object) => { exports: Exports } };
  }
).WebAssembly;

/** What the kernel has done since `watchedWebAssembly` became the global. That must be before the process first needs it. */
export const kernelWork = { instances: 0, passedBytes: 0, countedBytes: 0 };

export const watchedWebAssembly = Object.create(real, {
  Instance: {
    value: class {
      exports: Exports;

      constructor(module: object) {
        const { exports } = new real.Instance(module);
        kernelWork.instances++;
        this.exports = {
          ...exports,
          pass(start, ...others) {
            const end = exports.pass(start, ...others);
            kernelWork.passedBytes += end - start;
            return end;
          },
          countLines(start, end) {
            kernelWork.countedBytes += end - start;
            return exports.countLines(start, end);
          },
        };
      }
    },
  },
});

/** How many bytes the kernel passes during `run`. */
export function bytesPassedIn(run: () => unknown): number {
  const before = kernelWork.passedBytes;
  run();
  return kernelWork.passedBytes - before;
}
