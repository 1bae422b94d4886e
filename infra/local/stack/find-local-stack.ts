import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import type { LocalStack } from '../../../shared/client/commands/input/session.ts';
import { readOptionalFile } from '../disk/optional-file.ts';

/** The stack that runs from `dataDir`, or else the one that `start` runs from this folder or the nearest above it. */
export async function findLocalStack(dataDir: string | undefined): Promise<LocalStack | undefined> {
  for (let folder = process.cwd(); ; folder = path.dirname(folder)) {
    const settings = await settingsIn(folder);
    const stack = await stackIn(path.resolve(folder, dataDir ?? settings.dataDir), settings.adminKey);
    if (stack || dataDir !== undefined || folder === path.dirname(folder)) return stack;
  }
}

async function settingsIn(folder: string): Promise<{ dataDir: string; adminKey: string | undefined }> {
  const { TWOLANE_DATA_DIR: named, TWOLANE_ADMIN_KEY: key } = process.env;
  const file = path.join(folder, 'local.settings.json');
  if (!existsSync(file)) return { dataDir: named?.trim() || '.twolane', adminKey: key?.trim() };
  const { readLocalSettings } = await import('./local-settings.ts');
  const { dataDir, app } = await readLocalSettings([file], process.env, folder);
  return { dataDir, adminKey: app.TWOLANE_ADMIN_KEY };
}

async function stackIn(dataDir: string, chosenKey: string | undefined): Promise<LocalStack | undefined> {
  const read = async (name: string) => (await readOptionalFile(path.join(dataDir, name)))?.toString().trim();
  const found = await stat(path.join(dataDir, 'url')).catch(() => undefined);
  // A folder above may be shared, as /tmp is, or hold a download. Neither may send the user's key and files elsewhere.
  if (!found || found.uid !== (process.getuid?.() ?? found.uid)) return undefined;
  const url = await read('url');
  if (!url || !/^http:\/\/127\.0\.0\.1:\d+$/.test(url)) return undefined;
  return { dataDir, url, adminKey: chosenKey || (await read('admin-key')) };
}
