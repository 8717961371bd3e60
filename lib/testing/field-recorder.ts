import type { Observer } from '../engine/interpreter/interpreter.ts';
import { keyOfChild } from '../engine/interpreter/path.ts';
import type { Scan } from '../engine/interpreter/scan.ts';
import type { Node } from '../grammar/node.ts';

/** A field of a struct, or an item of a list. */
export interface Field {
  readonly key: string | number;
  readonly label: string | undefined;
  readonly start: number;
  readonly end: number;
  /** False for those around the failure. */
  readonly isComplete: boolean;
  readonly value: unknown;
  readonly fields: readonly Field[];
}

/** Where the parse is known to fail. */
export interface Failure {
  readonly position: number;
  readonly path: readonly (string | number)[];
}

/** A node that is running, and the fields that have matched inside it. */
interface Running {
  readonly node: Node;
  readonly key: string | number | undefined;
  readonly start: number;
  /** The furthest that its parts have read, which for a lookahead is beyond its own end. */
  end: number;
  fields: Field[];
}

/** Watches the interpreter, and keeps the fields of the value, or else those of the attempt that the error is about. */
export class FieldRecorder implements Observer {
  readonly #failure: Failure | undefined;
  readonly #running: Running[] = [];
  /** A shared node runs once, but its fields belong to each option. They are kept by its scope, slot and position. */
  readonly #shared = new Map<object, Map<string, Field[]>>();
  #result: Field[] | undefined;
  #failedAt = -1;

  constructor(failure: Failure | undefined) {
    this.#failure = failure;
  }

  enter(node: Node, { frames, height, position }: Scan): void {
    const key = height === 0 ? undefined : keyOfChild(frames[height - 1]);
    this.#running.push({ node, key, start: position, end: position, fields: [] });
  }

  leave(scan: Scan): void {
    const last = this.#running[this.#running.length - 1];
    if (last.node.kind === 'shared') this.#shareFields(last, last.node.detail);
    if (!scan.matched) this.#noteFailure(last, scan);
    this.#running.pop();
    if (!scan.matched) return;
    const outer = this.#running.at(-1);
    const end = scan.position > last.start ? scan.position : last.end;
    const isAtomic = last.node.kind === 'label' && last.node.detail.atomic;
    let fields = isAtomic ? [] : last.fields;
    const isRecord =
      last.key !== undefined ||
      (outer?.node.kind === 'extend' && last.node.kind === 'map') ||
      this.#running.length === 1;
    if (fields.length === 0 && isRecord) fields = propertiesOf(scan.value, last.start, end);
    const whole = { ...fieldOf(last, end, fields), isComplete: true, value: scan.value };
    if (outer === undefined) {
      this.#result ??= fields.length > 0 ? fields : [whole];
      return;
    }
    outer.end = Math.max(outer.end, end);
    for (const field of last.key === undefined ? fields : [whole]) outer.fields.push(field);
  }

  /** After the run. A limit or invalid text ends it with its nodes still running. */
  fields(): Field[] {
    return this.#result ?? this.#runningFields(this.#running.at(-1)?.end ?? 0);
  }

  #shareFields(running: Running, { scope, slot }: { scope: object; slot: number }): void {
    const known = this.#shared.get(scope) ?? new Map<string, Field[]>();
    const place = `${slot} ${running.start}`;
    if (running.fields.length === 0) running.fields = known.get(place) ?? [];
    this.#shared.set(scope, known.set(place, running.fields));
  }

  /** Of the nodes that fail where the error is, the one that started last has the most to show. */
  #noteFailure({ start }: Running, { furthest }: Scan): void {
    const failure = this.#failure;
    if (failure === undefined || furthest?.position !== failure.position || start <= this.#failedAt) return;
    const keys = this.#running.flatMap(({ key }) => key ?? []);
    if (keys.length !== failure.path.length || keys.some((key, index) => key !== failure.path[index])) return;
    this.#failedAt = start;
    this.#result = this.#runningFields(failure.position);
  }

  #runningFields(end: number): Field[] {
    return this.#running.reduceRight<Field[]>((inner, running) => {
      const fields = running.fields.concat(inner);
      return running.key === undefined ? fields : [fieldOf(running, end, fields)];
    }, []);
  }
}

function fieldOf({ node, key = 'value', start }: Running, end: number, fields: readonly Field[]): Field {
  const named = node.kind === 'shared' ? node.children[0] : node;
  const label = named.kind === 'label' && !named.detail.atomic ? named.detail.name : undefined;
  return { key, label, start, end, isComplete: false, value: undefined, fields };
}

/** The properties of an object that was made in one step, as by `p.bits`. They all have the same bytes. */
function propertiesOf(value: unknown, start: number, end: number): Field[] {
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return [];
  return Object.entries(value).map(([key, value]) => ({
    key,
    label: undefined,
    start,
    end,
    isComplete: true,
    value,
    fields: [],
  }));
}
