import { around, centreOf, grown, widthOf, type Box } from './boxes.ts';
import type { Ink } from './ink.ts';
import { captionLabel, startsOtherCaption, type Label } from './labels.ts';
import { isNextLine, median, sameSize, type Line } from './lines.ts';

export interface Caption extends Box {
  /** A table's or an algorithm's has none. */
  label?: Label;
  text: string;
}

/** What on a page is no part of any figure. */
export interface Layout {
  captions: Caption[];
  /** Lines of the running text. */
  text: Box[];
}

/** How the paper's running text is set. */
interface Body {
  size: number;
  width: number;
  pitch: number;
  /** The most from one baseline to the next within a paragraph. */
  spacing: number;
}

const isWordy = ({ text }: Line): boolean =>
  text.length >= 20 && text.replace(/[\p{L} ,.]/gu, '').length < 0.3 * text.length;

const pitchOf = (line: Line): number => widthOf(line) / line.text.length;

function measureBody(pages: Line[][]): Body {
  const long = pages.flat().filter((line) => isWordy(line) && line.text.length >= 30);
  const steps = long.map((line, index) => line.baseline - (long[index - 1]?.baseline ?? 0)).filter((step) => step > 0);
  return {
    size: median(long.map(({ size }) => size)) ?? 5,
    width: median(long.map(widthOf)) ?? Infinity,
    pitch: median(long.map(pitchOf)) ?? Infinity,
    spacing: 1.25 * (median(steps) ?? 12),
  };
}

/** `nearby` are the lines of a few other pages, which tell how the text is set. */
export function readLayout(lines: Line[], nearby: Line[][], ink: Ink): Layout {
  const body = measureBody([lines, ...nearby]);
  // A listing's letters stand further apart.
  const isFull = (line: Line) => isWordy(line) && widthOf(line) > 0.8 * body.width && pitchOf(line) < 1.18 * body.pitch;
  const captions: Caption[] = [];
  const free = new Set(lines.toSorted((a, b) => a.baseline - b.baseline));
  for (const line of free) {
    const label = captionLabel(line.text);
    if (!label && !startsOtherCaption(line.text)) continue;
    // A sentence may end in "Figure 3." at the start of a line.
    const endsSentence = lines.some(
      (above) =>
        isNextLine(above, line, body.spacing) &&
        isFull(above) &&
        sameSize(above, line) &&
        Math.abs(above.left - line.left) < 20,
    );
    if (endsSentence && !/^[^:]{0,14}\d:/.test(line.text)) continue;
    const own = captionLines(line, [...free], body, ink);
    for (const each of own) free.delete(each);
    const text = [label?.rest ?? '', ...own.slice(1).map((each) => each.text)].join('\n');
    captions.push({
      ...own.reduce<Box>(around, line),
      label,
      text: text
        .replace(/(?<=\p{Ll})-\n(?=\p{Ll})/gu, '')
        .replace(/\s+/g, ' ')
        .trim(),
    });
  }

  const inBodyType = [...free].filter((line) => sameSize(body, line) && !ink.frames(line));
  const isJustified = (line: Line) =>
    inBodyType.filter(
      (other) =>
        isWordy(other) &&
        Math.abs(other.baseline - line.baseline) < 2.5 * body.spacing &&
        Math.abs(other.left - line.left) + Math.abs(other.right - line.right) < 2,
    ).length >= 3;
  const prose = new Map<Line, Box>();
  for (const line of inBodyType) {
    const above = [...prose].find(
      ([upper]) => isNextLine(upper, line, body.spacing) && isWordy(upper) && Math.abs(upper.left - line.left) < 25,
    );
    // As after a formula.
    const endsParagraph =
      /\p{L}{3}.*[.:]$/u.test(line.text) &&
      [...prose.keys()].some(({ left }) => Math.abs(left - line.left) < 1.5) &&
      !ink.hasDrawing(grown(line, 6));
    if (isFull(line) || endsParagraph || (line.text.length >= 28 && isWordy(line) && isJustified(line)))
      prose.set(line, line);
    // A paragraph's last line takes the room of a whole one.
    else if (above) prose.set(line, { ...line, right: Math.max(line.right, above[1].right) });
  }
  return { captions, text: [...prose.values()] };
}

/** A caption goes on while its lines follow closely, and start or are centred where it does. */
function captionLines(first: Line, lines: Line[], body: Body, ink: Ink): Line[] {
  const own = [first];
  let [last, box]: [Line, Box] = [first, first];
  for (const line of lines.filter(({ baseline }) => baseline > first.baseline + first.size)) {
    const sameRow = line.baseline - last.baseline < last.size && line.left >= box.left && line.right <= box.right + 2;
    const aligned =
      Math.abs(centreOf(line) - centreOf(box)) < 6 || (line.left > box.left - 25 && line.left < box.left + 60);
    const follows =
      isNextLine({ ...last, ...box }, line, body.spacing) &&
      aligned &&
      !captionLabel(line.text) &&
      !ink.hasDrawing({ ...line, top: box.bottom + 2, bottom: line.top - 1 });
    if (!sameRow && !follows) continue;
    own.push(line);
    [last, box] = [line, around(box, line)];
  }
  return own;
}
