import { isAside } from '../../../../shared/client/runs/documents.ts';

export interface Dropped {
  /** From the folder that was chosen, which is part of it. */
  path: string;
  file: File;
}

const byName = new Intl.Collator('en', { numeric: true }).compare;

/** In the order of their names, and without what is hidden in a folder. */
function tidy(files: Dropped[]): Dropped[] {
  return files.filter(({ path }) => !path.split('/').slice(1).some(isAside)).sort((a, b) => byName(a.path, b.path));
}

export const pickedFiles = (files: FileList | null): Dropped[] =>
  tidy([...(files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file })));

/** Must be called while the event lasts, since the browser then empties `transfer`. */
export async function droppedFiles(transfer: DataTransfer): Promise<Dropped[]> {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some(({ isDirectory }) => isDirectory)) return pickedFiles(transfer.files);
  return tidy((await Promise.all(entries.map(filesIn))).flat());
}

async function filesIn(entry: FileSystemEntry): Promise<Dropped[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: Dropped[][] = [];
  // A reader gives a hundred entries at a time, and then none.
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return files.flat();
    files.push(...(await Promise.all(some.filter(({ name }) => !isAside(name)).map(filesIn))));
  }
}
