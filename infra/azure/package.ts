import { createHash } from 'node:crypto';
import { mkdir, mkdtempDisposable, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { zipSync, type Zippable } from 'fflate';
import { stageApp } from '../local/build/stage-app.ts';
import { projectRoot } from '../local/disk/paths.ts';

export const packageFile: string = path.join(projectRoot, 'dist/app.zip');

export interface AppPackage {
  file: string;
  bytes: number;
  sha256: string;
}

/** A zip holds local time, so this is the same in every time zone. */
const fixedTime = new Date(2000, 0, 1);
/** Unix, and a regular file that all may read: the host runs as a user of its own. */
const readable = { os: 3, attrs: 0o100644 * 0x10000 };

/** Builds the app and zips it. The same sources give the same bytes, so the hash says whether there is new code. */
export async function packageApp(file: string = packageFile): Promise<AppPackage> {
  await using folder = await mkdtempDisposable(path.join(os.tmpdir(), 'twolane-package-'));
  const staged = folder.path;
  await stageApp(staged);
  const zip = zipSync(await readTree(staged), { mtime: fixedTime, ...readable });
  await mkdir(path.dirname(file), { recursive: true });
  // Moved into place, so that a reader never finds half of it.
  const partial = `${file}.${path.basename(staged)}`;
  await writeFile(partial, zip);
  await rename(partial, file);
  return { file, bytes: zip.length, sha256: sha256Of(zip) };
}

export function sha256Of(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex');
}

async function readTree(folder: string): Promise<Zippable> {
  const names = (await readdir(folder, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)).replaceAll(path.sep, '/'));
  const tree: Zippable = {};
  for (const name of names.sort()) tree[name] = await readFile(path.join(folder, name));
  return tree;
}

if (import.meta.main) {
  const { file, bytes, sha256 } = await packageApp();
  console.log(`${path.relative(process.cwd(), file)}: ${(bytes / 1e6).toFixed(1)} MB, SHA-256 ${sha256}`);
}
