import { around, centreOf, grown, heightOf, shareColumns, shareRows, widthOf, type Box } from './boxes.ts';
import type { Ink } from './ink.ts';
import type { Caption, Layout } from './layout.ts';

export interface Sheet extends Layout {
  page: Box;
  ink: Ink;
}

type Side = 'above' | 'below';

/** In points. A figure is at least this large, and no further from its caption. */
const [leastSide, furthest] = [18, 110];
/** Text that stands further than this from a drawing is a heading or a formula, and no label of it. */
const labelGap = 11;

/** The figure that belongs to a caption. Most stand above theirs, some below, and a few beside it. */
export function locateFigure(whole: Sheet, caption: Caption): Box | undefined {
  const sheet = withEarlierFigures(whole, caption);
  const above = isTaken(sheet, caption) ? undefined : figureOn('above', sheet, caption);
  // A figure may be all text, as a listing is, but a line or two of it is rather a heading or a formula.
  if (above && (sheet.ink.hasDrawing(above) || heightOf(above) > 2 * leastSide)) return above;
  const other = [figureBeside(sheet, caption), figureBelow(sheet, caption)];
  return other.find((box) => box && sheet.ink.hasDrawing(box)) ?? above;
}

/** A short caption under a wide figure closes off all of that figure's width. */
function withEarlierFigures(sheet: Sheet, caption: Caption): Sheet {
  const earlier = sheet.captions.filter(({ label, bottom }) => label && bottom < caption.top - leastSide);
  const ends = earlier.flatMap((each) => {
    const figure = figureOn('above', sheet, each);
    return figure ? { ...figure, top: each.top, bottom: each.bottom - 0.5 } : [];
  });
  return { ...sheet, text: [...sheet.text, ...ends] };
}

/** What stands between two captions is the lower one's, unless that heads a figure too. */
function figureBelow(sheet: Sheet, caption: Caption): Box | undefined {
  const below = figureOn('below', sheet, caption);
  if (!below) return undefined;
  const next = captionNextTo('below', sheet, caption, below);
  return !next || figureBelow(sheet, next) ? below : undefined;
}

/** Where captions head their figures, what is above one is the figure of the caption before. */
function isTaken(sheet: Sheet, caption: Caption): boolean {
  const earlier = captionNextTo('above', sheet, caption, caption);
  if (!earlier?.label || !figureBelow(sheet, caption)) return false;
  return isTaken(sheet, earlier) || !figureOn('above', sheet, earlier);
}

function captionNextTo(side: Side, sheet: Sheet, caption: Caption, lane: Box): Caption | undefined {
  const met = nearest(side, sheet, caption, lane);
  return sheet.captions.find((each) => each === met);
}

/** The first text or caption that is met on the way up or down from a caption, within `lane`. */
function nearest(side: Side, { text, captions }: Sheet, caption: Box, lane: Box): Box | undefined {
  const distance = (box: Box) => (side === 'above' ? caption.top - box.bottom : box.top - caption.bottom);
  return [...text, ...captions]
    .filter((box) => box !== caption && shareColumns(box, lane) && distance(box) > -2)
    .sort((a, b) => distance(a) - distance(b))[0];
}

function figureOn(side: Side, sheet: Sheet, caption: Caption): Box | undefined {
  const { page, ink, captions } = sheet;
  const upTo = (end: Box | undefined, lane: Box): Box =>
    side === 'above'
      ? { ...lane, top: (end?.bottom ?? 0) + 1.5, bottom: caption.top - 1 }
      : { ...lane, top: caption.bottom + 1.5, bottom: (end?.top ?? page.bottom) - 1 };
  const lane = laneOf(sheet, caption, upTo(nearest(side, sheet, caption, caption), page));
  const end = nearest(side, sheet, caption, lane);
  const rows = ink.rows(upTo(end, lane));
  if (side === 'above') rows.reverse();

  // From the caption outwards, each strip with the blank before it.
  const gapBetween = (a: Box, b: Box) => Math.max(a.top - b.bottom, b.top - a.bottom);
  const gaps = rows.map((row, index) => gapBetween(row, rows[index - 1] ?? caption));
  let count = rows.length;
  const stopAt = (index: number) => (count = index < 0 ? count : Math.min(count, index));
  stopAt(gaps.findIndex((gap) => gap > furthest));
  // A table that hangs from its caption shares the room.
  const other = captions.find((each) => each === end);
  const [last, widest] = [rows.at(-1), Math.max(...gaps.slice(1))];
  if (other && !other.label && last && gapBetween(last, other) < Math.min(widest, 16)) stopAt(gaps.indexOf(widest, 1));
  const lastDrawn = rows.slice(0, count).findLastIndex((row) => heightOf(row) > leastSide && ink.hasDrawing(row));
  if (lastDrawn >= 0) stopAt(gaps.findIndex((gap, index) => index > lastDrawn && gap > labelGap));

  const [first, ...rest] = rows.slice(0, count);
  const figure = first && rest.reduce(around, first);
  return figure && Math.min(widthOf(figure), heightOf(figure)) >= leastSide ? figure : undefined;
}

/** How far the figure in `band` may reach to each side: up to the blank that parts it from what stands beside it. */
function laneOf({ page, ink, text, captions }: Sheet, caption: Box, band: Box): Box {
  const level = { ...page, top: caption.top, bottom: caption.bottom };
  // What is further off than the ink over the caption, such as a paragraph's last line, is not beside the figure.
  const over = ink.rows({ ...band, left: caption.left, right: caption.right });
  const reach = (over.length > 0 ? over : [band]).reduce(around, level);
  const beside = [...text, ...captions, ...ink.columns(level)].filter(
    (box) => shareRows(grown(box, -1), reach) && !shareColumns(box, grown(caption, 2)),
  );
  const strips = ink.columns(reach);
  const blanks = strips
    .slice(1)
    .map((strip, index) => ({ ...reach, left: strips[index]?.right ?? 0, right: strip.left }));

  function border(from: number, to: number, otherwise: number): number {
    const between = blanks.filter((blank) => centreOf(blank) > from && centreOf(blank) < to);
    const gutter = between.find(
      (blank) => Math.abs(centreOf(blank) - centreOf(page)) < widthOf(blank) / 2 + 8 && widthOf(blank) > 6,
    );
    const blank = gutter ?? between.sort((a, b) => widthOf(b) - widthOf(a))[0];
    return blank ? centreOf(blank) : otherwise;
  }
  const left = Math.max(...beside.filter((box) => box.left < caption.left).map((box) => box.right));
  const right = Math.min(...beside.filter((box) => box.left > caption.left).map((box) => box.left));
  return {
    ...band,
    left: Number.isFinite(left) ? border(left, caption.left, left + 2) : page.left,
    right: Number.isFinite(right) ? border(caption.right, right, right - 2) : page.right,
  };
}

/** The ink level with a caption in the margin, as far up and down as it goes on. */
function figureBeside({ page, ink, text, captions }: Sheet, caption: Caption): Box | undefined {
  const lanes = [
    { ...page, left: caption.right + 3 },
    { ...page, right: caption.left - 3 },
  ];
  return lanes
    .flatMap((lane) => {
      const others = [...text, ...captions].filter((box) => shareColumns(box, lane));
      if (others.some((box) => shareRows(box, caption))) return [];
      const top = Math.max(0, ...others.filter((box) => box.top < caption.top).map((box) => box.bottom + 1.5));
      const bottom = Math.min(page.bottom, ...others.filter((box) => box.top > caption.top).map((box) => box.top - 1));
      const rows = ink.rows({ ...lane, top, bottom });
      const level = rows.find((row) => shareRows(row, caption) && heightOf(row) > 2 * leastSide);
      return level ? rows.reduce(around, level) : [];
    })
    .find((box) => widthOf(box) > widthOf(caption));
}
