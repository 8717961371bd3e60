// Node's modules, each loaded on first use: a program that only wants `toTransform` pays for none of them.

import type * as ChildProcess from 'node:child_process';
import type * as FileSystem from 'node:fs/promises';
import type * as Path from 'node:path';
import type * as Url from 'node:url';

export const childProcess = (): typeof ChildProcess => process.getBuiltinModule('node:child_process');
export const fileSystem = (): typeof FileSystem => process.getBuiltinModule('node:fs/promises');
export const paths = (): typeof Path => process.getBuiltinModule('node:path');
export const urls = (): typeof Url => process.getBuiltinModule('node:url');
