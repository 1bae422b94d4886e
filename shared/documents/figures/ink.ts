import { grown, type Box } from './boxes.ts';
import type { Pixels } from './pdfium.ts';

/** Where a page is not blank. It is read from the pixels, so bitmaps, drawings and scans are all alike. */
export interface Ink {
  /** The strips of `box` that blank rows part, from the top, each as wide as its ink. */
  rows(box: Box): Box[];
  /** The same for blank columns, from the left. */
  columns(box: Box): Box[];
  /** The same for two pages that have the same ink there. */
  pattern(box: Box): string;
  /** Whether it holds ink that is not text. */
  hasDrawing(box: Box): boolean;
  /** Whether a line of text has drawn strokes on both sides, as in a diagram or a framed listing. */
  frames(line: Box): boolean;
}

const [blank, written, drawn] = [0, 1, 2];
/** Lighter than this is paper. */
const darkestPaper = 240;

/** `scale` is in pixels to the point. */
export function readInk({ width, height, bytes }: Pixels, scale: number, text: Box[]): Ink {
  const cells = new Uint8Array(width * height).map((_, at) =>
    Math.min(bytes[4 * at] ?? 0, bytes[4 * at + 1] ?? 0, bytes[4 * at + 2] ?? 0) < darkestPaper ? drawn : blank,
  );

  function visit(box: Box, each: (x: number, y: number, cell: number) => void): void {
    const [left, right] = [Math.max(0, Math.ceil(box.left * scale)), Math.min(width, Math.floor(box.right * scale))];
    const [top, bottom] = [Math.max(0, Math.ceil(box.top * scale)), Math.min(height, Math.floor(box.bottom * scale))];
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        const cell = cells[y * width + x];
        if (cell) each(x, y, cell);
      }
    }
  }
  for (const line of text) visit(grown(line, 2), (x, y) => (cells[y * width + x] = written));

  function strips(box: Box, isAcross: boolean): Box[] {
    const spans: [from: number, to: number][] = [];
    visit(box, (x, y) => {
      const [at, along] = isAcross ? [y, x] : [x, y];
      (spans[at] ??= [along, along])[1] = along;
    });
    const found: { start: number; end: number; from: number; to: number }[] = [];
    spans.forEach(([from, to], at) => {
      const last = found.at(-1);
      if (last?.end === at)
        Object.assign(last, { end: at + 1, from: Math.min(last.from, from), to: Math.max(last.to, to + 1) });
      else found.push({ start: at, end: at + 1, from, to: to + 1 });
    });
    return found.map(({ start, end, from, to }) => {
      const [left, top, right, bottom] = isAcross ? [from, start, to, end] : [start, from, end, to];
      return { left: left / scale, top: top / scale, right: right / scale, bottom: bottom / scale };
    });
  }

  function hasDrawing(box: Box): boolean {
    let count = 0;
    visit(box, (_x, _y, cell) => (count += Number(cell === drawn)));
    // Fewer are specks of a scan, or the tips of letters.
    return count > 12;
  }

  function hasStroke(box: Box): boolean {
    const heights: number[] = [];
    visit(box, (x, _y, cell) => (heights[x] = (heights[x] ?? 0) + Number(cell === drawn)));
    return heights.some((count) => count >= (box.bottom - box.top) * scale - 2);
  }

  return {
    rows: (box) => strips(box, true),
    columns: (box) => strips(box, false),
    pattern(box) {
      const inked: number[] = [];
      visit(box, (x, y) => inked.push(x, y));
      return inked.join();
    },
    hasDrawing,
    frames(line) {
      const tall = grown(line, 5);
      return (
        hasStroke({ ...tall, left: line.left - 70, right: line.left }) &&
        hasStroke({ ...tall, left: line.right, right: line.right + 120 })
      );
    },
  };
}
