import { createRequire } from 'node:module';
import { ChunkwiseError } from '../base/errors.ts';

/** Awaits the import of an optional peer dependency, and says how to install it if it is missing. */
export async function loadPeer<Module>(
  caller: string,
  name: string,
  loading: Promise<Module>,
): Promise<Module> {
  try {
    return await loading.catch((error) => requireUnderJest<Module>(name, error));
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    // A package that is there but lacks one of its own dependencies fails with the same code.
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(`'${name}'`)) throw cause;
    const remedy = `Install it with: npm install ${name}`;
    throw new ChunkwiseError('MISSING_DEPENDENCY', `${caller} needs the package "${name}". ${remedy}`, {
      cause,
    });
  }
}

/** Without a flag, Jest has no `import()`. The peers are CommonJS. */
function requireUnderJest<Module>(name: string, error: NodeJS.ErrnoException): Module {
  if (!error.code?.startsWith('ERR_VM_DYNAMIC_IMPORT_CALLBACK_MISSING')) throw error;
  return createRequire(import.meta.url)(name);
}
