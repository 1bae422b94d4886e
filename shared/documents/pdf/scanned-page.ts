import { getResolvedPDFJS, type getDocumentProxy } from 'unpdf';
import type { Run } from './text-runs.ts';

type Page = Awaited<ReturnType<Awaited<ReturnType<typeof getDocumentProxy>>['getPage']>>;

/** Shares of a page. A stamp or a court's header covers about 1%, and a slide's title about 3%. */
const [leastText, mostPictures] = [0.02, 0.5];

/** Whether what a person reads on the page is not in its text: it is a picture, or its font does not name its letters. */
export async function isScanned(page: Page, runs: Run[]): Promise<boolean> {
  const text = runs.map((run) => run.text).join('');
  if (text.replace(/[^\p{Cc}\p{Co}\ufffd]/gu, '').length > Math.max(20, text.length / 3)) return true;

  const [left = 0, bottom = 0, right = 0, top = 0] = page.view;
  const area = (right - left) * (top - bottom);
  const written = runs.reduce((sum, { start, end, size }) => sum + (end - start) * size, 0);
  return written < leastText * area && (await pictureArea(page)) > mostPictures * area;
}

/**
 * A picture is drawn in a square of side 1, which a transform stretches to its size. To decode a scan takes about a
 * second a page, so PDF.js is told to drop pictures, and what is left of one is a transform with nothing drawn in it.
 */
async function pictureArea(page: Page): Promise<number> {
  const { OPS, AnnotationMode } = await getResolvedPDFJS();
  const { fnArray, argsArray } = await page.getOperatorList({ annotationMode: AnnotationMode.DISABLE });
  const drawing = new Set<number>([OPS.constructPath, OPS.showText, OPS.shadingFill, OPS.paintFormXObjectBegin]);
  const saved: number[] = [];
  let [scale, pending, area] = [1, 0, 0];
  for (const [index, op] of fnArray.entries()) {
    const args = argsArray[index] as unknown[];
    if (op === OPS.save || op === OPS.paintFormXObjectBegin) saved.push(scale);
    if (op === OPS.transform) pending = scale *= stretchOf(args);
    if (op === OPS.paintFormXObjectBegin) scale *= stretchOf(args[0]);
    if (drawing.has(op)) pending = 0;
    if (op === OPS.restore || op === OPS.paintFormXObjectEnd)
      [area, pending, scale] = [area + pending, 0, saved.pop() ?? 1];
  }
  return area + pending;
}

function stretchOf(matrix: unknown): number {
  const [a = 1, b = 0, c = 0, d = 1] = (matrix ?? []) as number[];
  return Math.abs(a * d - b * c);
}
