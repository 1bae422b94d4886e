import { readInThread, threadModule, TooHeavy } from '../../../../platform/read-in-thread.ts';
import { Refusal } from '../../../../platform/errors.ts';
import type { Table } from '../../table.ts';
import type { Wanted } from '../find-header.ts';
import { scratchFileOf, type Scratch, type ScratchFile } from '../scratch-file.ts';
import { unspool } from './spool.ts';
import type { Unpacked, Unpacking } from './unpack-table.ts';

const reader = threadModule('xlsx', import.meta.url);

/** The table in a workbook, which is unpacked off the main thread. */
export async function openWorkbook(
  scratch: Scratch,
  { fd, size }: ScratchFile,
  wanted: Wanted,
  { ownerId, sheet }: { ownerId: string; sheet?: string },
): Promise<Table> {
  const input = { workbook: { fd, size }, rows: { fd: (await scratch.create()).fd, size: 0 }, wanted, sheet };
  const { layout, header, rows, start } = await readInThread<Unpacking, Unpacked>(reader, ownerId, () => ({
    input,
    fileBytes: size,
  })).catch((error: unknown) => {
    if (!(error instanceof TooHeavy)) throw error;
    const message = `The workbook ${error.message}. Split it, or save the sheet as CSV.`;
    throw new Refusal(413, 'table_too_large', message, 'input_file_id');
  });
  return { layout, header, rows: () => unspool(scratchFileOf(rows), start) };
}
