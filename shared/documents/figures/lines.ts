import { around, heightOf, shareColumns, type Box } from './boxes.ts';

export interface Glyph extends Box {
  text: string;
  baseline: number;
}

/** Text on one baseline, up to a gap as wide as that between two columns. */
export interface Line extends Glyph {
  /** The height of its small letters. Fonts' own sizes cannot be compared, since each may have its own unit. */
  size: number;
}

export function median(values: number[]): number | undefined {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** What PDFium gives for a hyphen at a line's end. */
const softHyphens = ['\u0002', '\ufffe'];

export function linesOf(glyphs: Glyph[]): Line[] {
  const runs: { glyphs: Glyph[]; text: string; baseline: number; tallest: number }[] = [];
  let spaced = false;
  for (const glyph of glyphs) {
    if (/\s/.test(glyph.text)) {
      spaced = true;
      continue;
    }
    const run = runs.at(-1);
    const last = run?.glyphs.at(-1);
    const height = Math.max(run?.tallest ?? 0, heightOf(glyph), 4);
    const text = softHyphens.includes(glyph.text) ? '-' : glyph.text;
    const goesOn =
      run &&
      last &&
      Math.abs(glyph.baseline - run.baseline) < 0.7 * height &&
      glyph.left > last.left - height &&
      // A caption's words may stand well apart from its label.
      glyph.left - last.right < (run.text.length < 12 && /^fig/i.test(run.text) ? 3 : 1.5) * height;
    if (goesOn) {
      run.glyphs.push(glyph);
      run.text += spaced ? ` ${text}` : text;
      run.tallest = Math.min(height, 20);
    } else runs.push({ glyphs: [glyph], text, baseline: glyph.baseline, tallest: heightOf(glyph) });
    spaced = false;
  }
  return runs.map(({ glyphs, text }) => {
    const small = median(glyphs.filter((glyph) => /[acemnorsuvwxz]/.test(glyph.text)).map(heightOf));
    const size = small ?? 0.7 * (median(glyphs.map(heightOf)) ?? 0);
    return {
      ...glyphs.reduce<Box>(around, glyphs[0] as Box),
      text,
      size,
      baseline: median(glyphs.map(({ baseline }) => baseline)) ?? 0,
    };
  });
}

export const sameSize = (a: { size: number }, b: { size: number }): boolean =>
  Math.abs(a.size - b.size) <= 0.13 * a.size;

/** Whether `lower` is the next line of a paragraph. `spacing` is the most from baseline to baseline. */
export function isNextLine(upper: Line, lower: Line, spacing: number): boolean {
  const step = lower.baseline - upper.baseline;
  return step > upper.size && step <= spacing && shareColumns(upper, lower);
}
