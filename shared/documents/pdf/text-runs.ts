/** A stretch of text that is drawn in one go. Its place is measured along and across its own line, however that is turned. */
export interface Run {
  text: string;
  start: number;
  end: number;
  baseline: number;
  size: number;
  /** In degrees. */
  angle: number;
  /** What the PDF's reader saw between it and the run before. */
  before: '' | ' ' | '\n';
}

type Item = { str: string; dir: string; transform: unknown[]; width: number; height: number; hasEOL: boolean };

export function runsOf(items: (Item | { type: string })[]): Run[] {
  const runs: Run[] = [];
  let before: Run['before'] = '';
  for (const item of items) {
    if (!('str' in item)) continue;
    if (item.str.trim()) {
      const [a = 1, b = 0, , , x = 0, y = 0] = item.transform as number[];
      const isVertical = item.dir === 'ttb';
      const turn = Math.atan2(b, a) - (isVertical ? Math.PI / 2 : 0);
      const [length, size] = isVertical ? [item.height, item.width] : [item.width, item.height];
      const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
      const [start, baseline] = [x * cos + y * sin, y * cos - x * sin];
      const angle = Math.round((turn * 180) / Math.PI);
      runs.push({ text: item.str, start, end: start + length, baseline, size, angle, before });
      before = '';
    } else if (item.str) before ||= ' ';
    if (item.hasEOL) before = '\n';
  }
  return runs;
}

/** Runs stay in the order in which they are drawn, which keeps a page's columns apart, but for the cells of one row. */
export function joinRuns(runs: Run[]): string {
  const lines: Phrase[][] = [];
  let last: Run | undefined;
  for (const run of runs) {
    const phrase = lines.at(-1)?.at(-1);
    const fresh = { text: run.text, start: run.start };
    const size = Math.max(run.size, last?.size ?? 0);
    // Text that is read from the right is drawn from the right.
    const gap = last ? Math.max(run.start - last.end, last.start - run.end) / size : 0;
    const drop = last && last.angle === run.angle ? Math.abs(run.baseline - last.baseline) / size : Infinity;

    if (!phrase || drop > 0.8 || (run.before === '\n' && drop > 0.2)) lines.push([fresh]);
    else if (gap > cellGap) lines.at(-1)?.push(fresh);
    else phrase.text += (run.before || gap > wordGap ? ' ' : '') + run.text;
    last = run;
  }
  return lines.map(lineOf).join('\n');
}

/** In letter heights. */
const [wordGap, cellGap] = [0.2, 1];

/** Words that follow each other closely: a line, or a cell of one. */
type Phrase = Pick<Run, 'text' | 'start'>;

const rightToLeft = /[\p{Script=Arabic}\p{Script=Hebrew}]/u;

function lineOf(phrases: Phrase[]): string {
  const isSorted = phrases.length === 1 || phrases.some(({ text }) => rightToLeft.test(text));
  return (isSorted ? phrases : phrases.toSorted((a, b) => a.start - b.start)).map(({ text }) => text).join('\t');
}
