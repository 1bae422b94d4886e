import type { ArchiveRules } from '../../../../files/office/archive.ts';
import type { Refusal } from '../../../../platform/errors.ts';
import { limits, tooLarge, unreadable } from '../../table.ts';

export const unpacksTooFar = (): Refusal =>
  tooLarge('The workbook unpacks to', limits.bytes / 1e6, 'MB', 'Split it, or save the sheet as CSV.');

export const damaged = (detail: string): Refusal =>
  unreadable('damaged_workbook', `The workbook is damaged (${detail}). Open it in a spreadsheet and save it again.`);

export const workbookRules: ArchiveRules = {
  maxBytes: limits.bytes,
  maxCharacters: 2 * limits.rowCharacters,
  unpacksTooFar,
  tooManyParts: (limit) => tooLarge('The workbook has', limit, 'parts', 'Save the sheet by itself.'),
  textTooLong: () => tooLarge('A cell has', limits.rowCharacters, 'characters', 'Shorten it.'),
  damaged,
};
