import { none, words } from '../../../../shared/pages/view/values.ts';

export { none, words };

// The page is in English, and so are its numbers. Times are in the reader's zone.
const locale = 'en-US';

export const count = (value: number): string => value.toLocaleString(locale);

export const compact = (value: number): string =>
  value < 10_000 ? count(value) : value.toLocaleString(locale, { notation: 'compact', maximumSignificantDigits: 3 });

export const plural = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

/** Never rounds to none or all what is neither. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  if (share < 1 && share > 0.999) return '>99.9%';
  return share.toLocaleString(locale, { style: 'percent', maximumFractionDigits: 1 });
}

const mostPlaces = 8;

/** Cents from a dollar up, and below it three digits that count. */
function placesOf(amount: number): number {
  const size = Math.abs(amount);
  return size === 0 || size >= 1 ? 2 : Math.min(mostPlaces, 2 - Math.floor(Math.log10(size)));
}

/** The places at which a column's amounts line up: enough for the least, unless that would clutter the greatest. */
export function placesFor(amounts: (string | null)[]): number {
  const greatest = Math.max(0, ...amounts.map(Number));
  const wanted = Math.max(2, ...amounts.map((amount) => placesOf(Number(amount)) - 1));
  return Math.min(wanted, greatest >= 10 ? 2 : greatest >= 0.1 ? 4 : 6);
}

export function usd(amount: string | number, places?: number): string {
  const value = Number(amount);
  const digits = { minimumFractionDigits: places ?? 2, maximumFractionDigits: places ?? placesOf(value) };
  const least = 10 ** -digits.maximumFractionDigits;
  const text = Math.max(Math.abs(value), value === 0 ? 0 : least).toLocaleString(locale, digits);
  return `${value < 0 ? '−' : ''}${value !== 0 && Math.abs(value) < least / 2 ? '<' : ''}$${text}`;
}

export function duration(ms: number | null): string {
  if (ms === null) return none;
  if (ms < 999.5) return `${Math.max(0, Math.round(ms))} ms`;
  if (ms < 9950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds} s`;
  const pair = (total: number, per: number, large: string, small: string) =>
    `${Math.floor(total / per)} ${large}${total % per ? ` ${total % per} ${small}` : ''}`;
  if (seconds < 3600) return pair(seconds, 60, 'min', 's');
  if (seconds < 86_400) return pair(Math.round(seconds / 60), 60, 'h', 'min');
  return pair(Math.round(seconds / 3600), 24, 'd', 'h');
}

/** A guess has no seconds. */
export const roughly = (ms: number): string =>
  ms < 60_000 ? 'under 1 min' : `about ${duration(Math.round(ms / 60_000) * 60_000)}`;

export const between = (from: string, to: string | null): number | null =>
  to === null ? null : Date.parse(to) - Date.parse(from);

export function relative(time: Date, now: number): string {
  const seconds = Math.abs(now - time.getTime()) / 1000;
  const future = time.getTime() > now + 2000;
  if (seconds < 60 && !future) return 'just now';
  if (seconds >= 7 * 86_400) return time.toLocaleDateString(locale, { dateStyle: 'medium' });
  const [size, unit] =
    seconds < 60 ? [1, 's'] : seconds < 3600 ? [60, 'min'] : seconds < 86_400 ? [3600, 'h'] : [86_400, 'd'];
  return future ? `in ${Math.round(seconds / size)} ${unit}` : `${Math.floor(seconds / size)} ${unit} ago`;
}

export const moment = (time: Date): string =>
  time.toLocaleString(locale, { dateStyle: 'medium', timeStyle: 'medium', hourCycle: 'h23' });

export const clock = (time: Date): string => time.toLocaleTimeString(locale, { timeStyle: 'short', hourCycle: 'h23' });

export const weekdayClock = (time: Date): string =>
  `${time.toLocaleDateString(locale, { weekday: 'short' })} ${clock(time)}`;

/** Spend is tallied by the day in UTC. */
export const utcDay = (day: string): string =>
  new Date(day).toLocaleDateString(locale, { month: 'short', day: 'numeric', timeZone: 'UTC' });

export function bytes(size: number): string {
  if (size < 1000) return plural(size, 'byte');
  return size < 999_500 ? `${Math.round(size / 1000)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

/** Ids begin with their time, so it is the end that tells neighbours apart. */
export const shortId = (id: string): string => (id.length > 12 ? `…${id.slice(-10)}` : id);
