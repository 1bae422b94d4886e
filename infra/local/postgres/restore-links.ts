import { symlink } from 'node:fs/promises';
import path from 'node:path';
import { readOptionalFile } from '../disk/optional-file.ts';

/**
 * A package can hold no links, so this one lists those between its libraries, for an install script to make. npm and
 * pnpm may be set to run no such script.
 */
export async function restoreLinks(packageRoot: string): Promise<void> {
  const list = await readOptionalFile(path.join(packageRoot, 'native/pg-symlinks.json'));
  for (const { source, target } of JSON.parse(list?.toString() ?? '[]') as { source: string; target: string }[]) {
    // As a rule it is there. If it is not and cannot be made, PostgreSQL names the library that it lacks.
    await symlink(path.relative(path.dirname(target), source), path.join(packageRoot, target)).catch(() => undefined);
  }
}
