import type { Cell, TypedCell } from '../table.ts';

/** How a workbook holds a number, a date or a time. */
export interface StoredNumber {
  value: number;
  /** A code, or the id of a built-in format. */
  format: string | number;
}

const dayMs = 86_400_000;
/** Day 0, for dates after the 29 February 1900 that Excel counts. */
const epoch = Date.UTC(1899, 11, 30);

/**
 * A cell as a number that can be summed and sorted, in its own format or one that shows its text unchanged. Undefined
 * for what must stay text: 007, a number long enough to be an id, or a CSV's 1.500, which may be 1500.
 */
export function storedNumber(cell: Cell): StoredNumber | undefined {
  const { text, type, number, format: own }: TypedCell = typeof cell === 'object' ? cell : { text: cell };
  if (type) return undefined;
  // In the general format, a spreadsheet shows a long number with an E.
  if (number !== undefined && own !== undefined)
    return { value: number, format: own || (/^-?\d{12,}$/.test(text) ? 1 : 0) };
  if (typeof cell === 'string' && /^-?[1-9]\d{0,2}\.\d{3}$/.test(text)) return undefined;
  const [, digits, fraction = '', percent] = /^(-?(?:0|[1-9]\d{0,10})(?:\.(\d+))?)(%?)$/.exec(text) ?? [];
  if (!digits) return typeof cell === 'object' ? storedMoment(text) : undefined;
  // A spreadsheet keeps 15 digits. A number that was never text loses no more than noise.
  if (digits.length > (typeof cell === 'string' ? 16 : 24)) return undefined;
  const format = `${fraction ? `0.${'0'.repeat(Math.min(fraction.length, 15))}` : '0'}${percent}`;
  return { value: Number(percent ? `${digits}e-2` : digits), format: format === '0' ? 0 : format };
}

/** The dates and times of a workbook that was read. */
function storedMoment(text: string): StoredNumber | undefined {
  const [, date, time] = /^(\d{4}-\d\d-\d\d)? ?(?:(\d\d:\d\d:\d\d(?:\.\d+)?)Z?)?$/.exec(text) ?? [];
  const value = (Date.parse(`${date ?? '1899-12-30'}T${time ?? '00:00:00'}Z`) - epoch) / dayMs;
  if (date ? !(value > 60) : !(time && value < 1)) return undefined;
  return { value, format: [date && 'yyyy-mm-dd', time && 'hh:mm:ss'].filter(Boolean).join(' ') };
}
