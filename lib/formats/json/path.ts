import { describe, invalidArgument } from '../../base/errors.ts';

/** The key of a member, or the index of an item. */
export type Key = string | number;

export interface Step {
  /** Undefined for any key or index. */
  readonly key: Key | undefined;
  /** Whether it follows `..`, and so applies at any depth. */
  readonly isDeep: boolean;
}

const STEP =
  /\.(?<dot>\.)?(?:(?<name>[\w$@\-\u0080-\uffff]+)|\*)|(?<dots>\.\.)?\[ *(?:\*|(?<index>0|[1-9]\d*)|(?<quoted>'(?:\\.|[^\\'])*'|"(?:\\.|[^\\"])*")) *\]/sy;

/** The steps of a path in the part of JSONPath (RFC 9535) that can be followed without looking ahead. */
export function parsePath(path: string): Step[] {
  if (!path.startsWith('$')) throw badPath(path, 'must start with $');
  const steps: Step[] = [];
  for (let at = 1; at < path.length; at = STEP.lastIndex) {
    STEP.lastIndex = at;
    const groups = STEP.exec(path)?.groups;
    if (groups === undefined) throw badPath(path, `cannot be read from ${describe(path.slice(at))}`);
    const { dot, dots, name, index, quoted } = groups;
    const key = quoted !== undefined ? unquote(path, quoted) : index !== undefined ? Number(index) : name;
    steps.push({ key, isDeep: (dot ?? dots) !== undefined });
  }
  return steps;
}

/** Whether a value that one of the paths selects can lie within another. */
export function canNest(paths: readonly (readonly Step[])[]): boolean {
  const leadsInto = (outer: readonly Step[], inner: readonly Step[]) =>
    outer.length < inner.length &&
    outer.every(({ key }, index) => key === undefined || [undefined, key].includes(inner[index].key));
  return paths.some(
    (path) => path.some(({ isDeep }) => isDeep) || paths.some((other) => leadsInto(path, other)),
  );
}

/** The escapes are JSON's, and `\'`. */
function unquote(path: string, quoted: string): string {
  const content = quoted
    .slice(1, -1)
    .replace(/\\.|"/gs, (piece) => (piece === "\\'" ? "'" : piece === '"' ? '\\"' : piece));
  try {
    return JSON.parse(`"${content}"`);
  } catch {
    throw badPath(path, `has a bad escape or a control character in ${describe(quoted)}`);
  }
}

function badPath(path: string, problem: string): TypeError {
  return invalidArgument(
    `json: option "path" (${describe(path)}) ${problem}. A path is $ and any of .name, ['name'], [0], [*], .* and ..name`,
  );
}
