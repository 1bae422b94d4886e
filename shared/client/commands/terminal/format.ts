import { oneLine } from './print.ts';

export const number = (value: number): string => value.toLocaleString('en-US');

export const count = (value: number, noun: string): string => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;

export function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** In the user's time zone, as 2030-01-31 18:00. */
export const localTime = (time: string | number): string => new Date(time).toLocaleString('sv-SE').slice(0, 16);

/** The columns from `firstNumber` on are aligned to the right. */
export function table(rows: string[][], firstNumber = Infinity): string {
  const cells = rows.map((row) => row.map(oneLine));
  const widths = (cells[0] ?? []).map((_, at) => cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  const pad = (cell: string, at: number) => cell[at < firstNumber ? 'padEnd' : 'padStart'](widths[at] ?? 0);
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function shellWord(word: string): string {
  if (/^[\w./:=@+,-]+$/.test(word)) return word;
  return process.platform === 'win32' ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}
