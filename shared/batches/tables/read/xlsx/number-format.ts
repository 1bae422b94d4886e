import { literalOf, withUnits, type Token } from './units.ts';

export interface NumberFormat {
  /** Turns the number that a cell stores, in the file's spelling, into the cell's text. */
  show: (stored: string) => string;
  /** The code or the built-in id to write the number with again. A date has none: it is written as it was read. */
  kept?: string | number;
}

/** Formats that a workbook names by number alone. Those of dates vary by country, so only their kind is given. */
function builtIn(id: number): string {
  if (id === 2 || id === 4) return '0.00';
  if (id === 9 || id === 10) return '0%';
  if (id === 22) return 'y h';
  if (id === 46) return '[h]';
  if ((id >= 18 && id <= 21) || [32, 33, 45, 47].includes(id)) return 'h';
  return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'y' : 'General';
}

const dayMs = 86_400_000;
/** Excel's own limit. */
const maxCodeLength = 255;

/**
 * A format is followed where it carries meaning: dates, times, percentages, currencies, units and the zeros of an id.
 * It never rounds, and dates are ISO 8601, since a workbook does not say in which country it was shown.
 */
export function numberFormat(id: number, code: string | undefined, from1904: boolean): NumberFormat {
  const sections = sectionsOf((code ?? builtIn(id)).slice(0, maxCodeLength));
  const [tokens = []] = sections;
  const symbols = tokens.filter((token) => token.length === 1).join('');
  // An id that is not built in means nothing without its code.
  const kept = code && code.length <= maxCodeLength ? code : id < 50 ? id : 0;

  if (tokens.some((token) => /^\[(h+|m+|s+)\]$/i.test(token)))
    return { kept, show: (stored) => duration(Number(stored)) };
  if (/[ymdhs]/i.test(symbols) && !/#|0\.0/.test(symbols)) {
    const hasTime = /[hs]/i.test(symbols);
    const hasDate = /[yd]/i.test(symbols) || !hasTime;
    return { show: (stored) => moment(Number(stored), from1904, hasDate, hasTime) ?? plainNumber(stored) };
  }
  const isMask = /0[^0]*0/.test(symbols) && !/[.,?/%]/.test(symbols);
  const decimals = tokens.some((token) => /^E[+-]/i.test(token)) ? 0 : (/\.(0+)/.exec(symbols)?.[1]?.length ?? 0);
  const addUnits = withUnits(sections);
  function show(stored: string): string {
    const plain = plainNumber(stored);
    if (isMask && /^\d+$/.test(plain)) return masked(plain, tokens);
    const digits = symbols.includes('%')
      ? `${fifteenDigits.format(Number(stored) * 100)}%`
      : withDecimals(plain, decimals);
    return addUnits(digits, Number(stored));
  }
  return { kept, show };
}

function sectionsOf(code: string): Token[][] {
  const sections: Token[][] = [[]];
  for (const token of code.match(/"[^"]*"|\[[^\]]*\]|[\\_*].|General|E[+-]|./gi) ?? []) {
    if (token === ';') sections.push([]);
    else sections.at(-1)?.push(token);
  }
  return sections;
}

const fifteenDigits = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 15, useGrouping: false });

/** Spreadsheets show 15 digits and store 17, so 0.3 may be stored as 0.30000000000000004, and a long id with an E. */
export function plainNumber(stored: string): string {
  return /^-?\d+$/.test(stored) ? stored : fifteenDigits.format(Number(stored));
}

function withDecimals(text: string, decimals: number): string {
  const [whole = '', fraction = ''] = text.split('.');
  return decimals === 0 ? text : `${whole}.${fraction.padEnd(decimals, '0')}`;
}

/** Fills a mask such as 00000, 000-00-0000 or "INV-"0000 from the right. */
function masked(text: string, tokens: Token[]): string {
  const digits = [...text];
  const first = tokens.findIndex((token) => token === '0' || token === '#');
  return tokens.reduceRight((tail, token, at) => {
    if (token !== '0' && token !== '#') return literalOf(token) + tail;
    const taken = digits.splice(at === first ? 0 : -1).join('');
    return (taken || (token === '0' ? '0' : '')) + tail;
  }, '');
}

function moment(serial: number, from1904: boolean, hasDate: boolean, hasTime: boolean): string | undefined {
  // Excel counts a 29 February 1900, which never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial < 60 ? 31 : 30);
  const ms = epoch + Math.round(serial * 86_400) * 1000;
  if (serial < 0 || !(ms < Date.UTC(10_000, 0, 1))) return undefined;
  const [date = '', time = ''] = new Date(ms).toISOString().slice(0, 19).split('T');
  if (!hasDate && serial < 1) return time;
  return hasTime || ms % dayMs !== 0 ? `${date} ${time}` : date;
}

function duration(days: number): string {
  const seconds = Math.round(Math.abs(days) * 86_400);
  const two = (part: number): string => String(Math.floor(part) % 60).padStart(2, '0');
  return `${days < 0 ? '-' : ''}${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}
