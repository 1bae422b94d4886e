import { readFile } from 'node:fs/promises';
import { codesOf } from '../../../shared/platform/errors.ts';

/** The file's bytes, or undefined if it does not exist. Any other failure is thrown. */
export async function readOptionalFile(file: string): Promise<Buffer | undefined> {
  try {
    return await readFile(file);
  } catch (error) {
    if (codesOf(error).includes('ENOENT')) return undefined;
    throw error;
  }
}
