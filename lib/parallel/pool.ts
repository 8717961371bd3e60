import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { ignore } from '../base/promises.ts';
import { loadPeer } from '../node/peers.ts';
import type { RangeReport, RangeTask } from './job.ts';
import type { PackedError } from './packed-error.ts';

const GRACE_MILLISECONDS = 2000;

type OnBatch = (badRecords: readonly PackedError[]) => Promise<void>;

/** Waits for a task's report, and meanwhile takes its batches of bad records. Until it is called, they wait. */
export type Collect = (onBatch: OnBatch) => Promise<RangeReport>;

/** The threads of one run. */
export class Pool {
  readonly #piscina: Piscina;
  /** The port of each task that is queued or running, and its end. */
  readonly #unfinished = new Map<MessagePort, Promise<void>>();
  /** Rejects if a thread dies between two tasks. */
  readonly #crash: Promise<never>;

  static async start(caller: string, threads: number): Promise<Pool> {
    const { Piscina } = await loadPeer(caller, 'piscina', import('piscina'));
    // Found by the package's name, because a bundler may have moved this code away from the worker's file.
    const manifest = createRequire(import.meta.url).resolve('chunkwise/package.json');
    const filename = join(dirname(manifest), 'dist/joined/parallel/worker.js');
    // With atomics an idle thread blocks, and does not print what the user's module has logged.
    // piscina 4 calls the option `useAtomics`.
    const settings = { atomics: 'disabled', useAtomics: false, recordTiming: false } as const;
    return new Pool(new Piscina({ filename, minThreads: threads, maxThreads: threads, ...settings }));
  }

  private constructor(piscina: Piscina) {
    this.#piscina = piscina;
    this.#crash = new Promise((_, reject) => piscina.on('error', reject));
    this.#crash.catch(ignore);
  }

  submit(task: Omit<RangeTask, 'port'>): Collect {
    const { port1: ours, port2: port } = new MessageChannel();
    const report: Promise<RangeReport> = this.#piscina.run({ ...task, port }, { transferList: [port] });
    const forget = () => {
      ours.close();
      this.#unfinished.delete(ours);
    };
    this.#unfinished.set(ours, report.then(forget, forget));
    return (onBatch) =>
      new Promise((resolve, reject) => {
        ours.on('message', (batch) => onBatch(batch).then(() => ours.postMessage('taken'), reject));
        this.#crash.catch(reject);
        report.then(resolve, reject);
      });
  }

  /**
   * Ends the threads and waits until they have gone. They are asked first: a terminated thread runs no finalizer,
   * and a file that it was just opening, even one of its modules, stays open for the life of the process.
   */
  async close(): Promise<void> {
    for (const port of this.#unfinished.keys()) port.close();
    await new Promise((resolve) => {
      const timer = setTimeout(resolve, GRACE_MILLISECONDS);
      Promise.all(this.#unfinished.values()).then(() => resolve(clearTimeout(timer)));
    });
    await this.#piscina.destroy();
  }
}
