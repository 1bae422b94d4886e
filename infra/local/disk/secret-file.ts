import { rename, writeFile } from 'node:fs/promises';
import { readOptionalFile } from './optional-file.ts';

/** The secret in `file`, which is made on first use and readable by its owner alone. */
export async function readOrCreateSecret(file: string, make: () => string): Promise<string> {
  const kept = (await readOptionalFile(file))?.toString().trim();
  if (kept) return kept;
  const secret = make();
  await writeFile(`${file}.new`, `${secret}\n`, { mode: 0o600, flush: true });
  await rename(`${file}.new`, file);
  return secret;
}
