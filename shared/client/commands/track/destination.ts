import { createWriteStream, rmSync } from 'node:fs';
import { access, constants, mkdir, rename, stat } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { misuse } from '../terminal/exit-codes.ts';

/** The extensions that results can be saved with. */
export type Formats = readonly [string, ...string[]];

export interface Destination {
  path: string;
  /** An extension, or none for a folder. */
  format: string | undefined;
}

type Content = Iterable<string> | AsyncIterable<string | Uint8Array>;

const statOf = (file: string) => stat(file).catch(() => undefined);

/** Finds what is wrong with --out before anything is paid for. */
export async function checkDestination(out: string, formats: Formats, inputs: string[] = []): Promise<Destination> {
  const found = await statOf(out);
  const isFolder = found ? found.isDirectory() : /[\\/]$/.test(out) || !path.extname(out);
  const format = isFolder ? undefined : path.extname(out).slice(1).toLowerCase();
  if (out === '-' || out === '') throw misuse('--out needs a path. Without it, the results go to standard output.');
  if (format !== undefined && !formats.includes(format)) {
    throw misuse(`--out must be a folder, or a file that ends in ${formats.map((each) => `.${each}`).join(', ')}.`);
  }
  for (const input of found?.isFile() ? inputs : []) {
    const other = await statOf(input);
    if (other?.ino === found?.ino && other?.dev === found?.dev)
      throw misuse(`--out would overwrite the input ${input}.`);
  }

  let folder = path.resolve(isFolder ? out : path.dirname(out));
  while (!(await statOf(folder)) && folder !== path.dirname(folder)) folder = path.dirname(folder);
  const canWrite = await access(`${folder}${path.sep}`, constants.W_OK).then(
    () => true,
    () => false,
  );
  if (!canWrite) throw misuse(`Cannot write ${out}: ${folder} is not a folder that you may write to.`);
  return { path: out, format };
}

/** The file appears whole or not at all, so a broken download never passes for results or replaces earlier ones. */
export async function writeWhole(file: string, content: Content): Promise<void> {
  await mkdir(path.dirname(file), { recursive: true });
  const partial = path.join(path.dirname(file), `.twolane-${crypto.randomUUID()}.partial`);
  const discard = () => rmSync(partial, { force: true });
  process.on('exit', discard);
  try {
    await pipeline(content, createWriteStream(partial));
    await rename(partial, file);
  } finally {
    process.off('exit', discard);
    discard();
  }
}
