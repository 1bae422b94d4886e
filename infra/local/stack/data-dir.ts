import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { CommandError, misuse } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { messageOf } from '../../../shared/platform/errors.ts';
import { readOptionalFile } from '../disk/optional-file.ts';
import { FolderInUseError, lockFolder } from '../processes/folder-lock.ts';

/** What a stack keeps in its data directory, beside the folders of PostgreSQL and Azurite. */
export interface DataDir {
  path: string;
  adminKeyFile: string;
  logFile: string;
  appDir: string;
  simulatorDir: string;
  /** Leaves the stack's URL where other commands can find it, until `release`. */
  publishUrl(url: string): Promise<void>;
  release(): Promise<void>;
}

/** Long enough for a stack that was just told to stop. */
const lockWaitMs = 3000;

/** A stack writes over these. */
const ownNames = ['app', 'azurite', 'postgres', 'simulator', 'url'];

async function prepare(root: string): Promise<void> {
  await mkdir(root, { recursive: true, mode: 0o700 });
  const names = await readdir(root);
  // It holds the admin key, and by default lies in the user's project. `demo --real` may have been here first.
  if (names.every((name) => name === 'demo')) await writeFile(path.join(root, '.gitignore'), '*\n');
  const isOurs = names.includes('twolane.log') || names.includes('admin-key');
  const clash = !isOurs && names.find((name) => ownNames.includes(name));
  if (clash) throw new Error(`its "${clash}" is not Twolane's, and would be written over. Name a new folder.`);
}

/** Makes the directory if need be, and takes it for one stack. */
export async function claimDataDir(dataDir: string): Promise<DataDir> {
  const root = path.resolve(dataDir);
  const urlFile = path.join(root, 'url');
  await prepare(root).catch((error: unknown) => {
    throw misuse(`Cannot use ${root} as the data directory (--data-dir or TWOLANE_DATA_DIR): ${messageOf(error)}`);
  });

  const lock = await lockFolder(root, lockWaitMs).catch(async (error: unknown) => {
    if (!(error instanceof FolderInUseError)) throw error;
    const url = (await readOptionalFile(urlFile))?.toString().trim();
    throw new CommandError(
      `Twolane is already running from ${root}${url ? `, at ${url}` : ''}. ` +
        'Stop it, or give a second one its own --data-dir and --port.',
    );
  });
  await rm(urlFile, { force: true });

  return {
    path: root,
    adminKeyFile: path.join(root, 'admin-key'),
    logFile: path.join(root, 'twolane.log'),
    appDir: path.join(root, 'app'),
    simulatorDir: path.join(root, 'simulator'),
    publishUrl: (url) => writeFile(urlFile, `${url}\n`),
    async release() {
      await rm(urlFile, { force: true });
      await lock[Symbol.asyncDispose]();
    },
  };
}
