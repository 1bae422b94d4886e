import { heightOf, widthOf, type Box } from './boxes.ts';
import type { Ink } from './ink.ts';
import type { Line } from './lines.ts';

export interface ReadPage {
  lines: Line[];
  ink: Ink;
}

/** The share of a page's height in which a header or a footer stands. */
const edgeShare = 0.14;

/** The header and the footer, across the page: what other pages have in the same place, but for its numbers. */
export function margins(page: Box, { lines, ink }: ReadPage, nearby: ReadPage[]): Box[] {
  const edge = edgeShare * page.bottom;
  const words = ({ text }: Line) => text.replace(/[\d\s]/g, '');
  const others = nearby.flatMap((each) => each.lines);
  const repeatsText = (line: Line) =>
    others.some((other) => Math.abs(other.baseline - line.baseline) < 2 && words(other) === words(line));
  // A logo, or the rule that sets a header off.
  const repeatsInk = (row: Box) => nearby.some((each) => each.ink.pattern(row) === ink.pattern(row));

  function repeated(rows: Box[]): Box[] {
    const isMargin = (row: Box) =>
      (row.bottom < edge || row.top > page.bottom - edge) &&
      (repeatsInk(row) ||
        (heightOf(row) < 20 &&
          lines.some((line) => line.top < row.bottom && line.bottom > row.top && repeatsText(line))));
    const end = rows.findIndex((row) => !isMargin(row));
    return rows.slice(0, end < 0 ? undefined : end).map(({ top, bottom }) => ({ ...page, top, bottom }));
  }
  const rows = ink.rows(page);
  return [...repeated(rows), ...repeated(rows.toReversed()), ...sideNotes(page, ink)];
}

/** A narrow strip of text down a page's edge: an archive's stamp, numbers of lines, or the header of a turned page. */
function sideNotes(page: Box, ink: Ink): Box[] {
  const [columns, edge] = [ink.columns(page), edgeShare * page.right];
  return [columns, columns.toReversed()].flatMap(([outer, next]) => {
    if (!outer || !next || (outer.right > edge && outer.left < page.right - edge)) return [];
    const gap = Math.max(next.left - outer.right, outer.left - next.right);
    return widthOf(outer) < 26 && gap > 10 && !ink.hasDrawing(outer) ? { ...outer, top: 0, bottom: page.bottom } : [];
  });
}
