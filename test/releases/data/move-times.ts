const dayMs = 86_400_000;

/** Long enough for the release's leases and back-offs to have run out. */
const upgradeMs = 5 * 60_000;

export const dayOf = (ms) => new Date(ms).toISOString().slice(0, 10);

/**
 * Data that was made long ago would meet deadlines, retention and a new month's budget. This gives a function that moves
 * every time in a text, so that the release stopped a few minutes before `now`. The text keeps its length.
 */
export function timeMover({ from, to }, now = Date.now()) {
  const end = now - upgradeMs;
  // Usage is kept by the day, so what was made within one day has to stay within one.
  const endInOneDay = dayOf(end - (to - from) - 1000) === dayOf(end) ? end : end - (end % dayMs) - 1;
  const by = Math.floor((endInOneDay - to) / 1000) * 1000;

  const moveClock = (_, day, between, time) =>
    new Date(Date.parse(`${day}T${time}Z`) + by).toISOString().slice(0, 19).replace('T', between);
  const isTime = (seconds) => seconds * 1000 > from - dayMs && seconds * 1000 < to + 366 * dayMs;

  return (text) =>
    text
      .replaceAll(new RegExp(`${dayOf(to)}(?![T ]\\d\\d:)`, 'g'), dayOf(to + by))
      .replaceAll(/(\d{4}-\d\d-\d\d)([T ])(\d\d:\d\d:\d\d)/g, moveClock)
      .replaceAll(/(?<![\w.])\d{10}\b/g, (seconds) => (isTime(seconds) ? Number(seconds) + by / 1000 : seconds));
}
