import { grown, heightOf, widthOf, type Box } from './boxes.ts';
import { readInk } from './ink.ts';
import { captionLabel, figureKey, mayNameFigure } from './labels.ts';
import { readLayout } from './layout.ts';
import { linesOf } from './lines.ts';
import { locateFigure, type Sheet } from './locate.ts';
import { margins, type ReadPage } from './margins.ts';
import { openInPdfium, type Pdf, type PdfPage } from './pdfium.ts';

export interface Figure {
  /** From 1. */
  page: number;
  box: Box;
  /** The paper's own, without its label. */
  caption: string;
  png: Uint8Array;
}

export interface Wanted {
  content: Uint8Array;
  /** Such as "Figure 3". */
  name: string;
}

/** `problem` says why there is none, as a clause. */
export type FigureReading = Figure | { problem: string };

/** In pixels: the longer side of a page that is searched, and of a figure that is cut. */
const [searchedSide, cutSide] = [1200, 1600];
const finestScale = 4;

/** This may keep its thread busy for as long as the file likes, so the service calls `cutFigure`. */
export async function findFigure({ content, name }: Wanted): Promise<FigureReading> {
  const key = figureKey(name);
  if (!key) return { problem: 'that is not the number of a figure' };
  try {
    const pdf = await openInPdfium(content);
    return pdf ? search(pdf, key) : { problem: 'the paper is not a PDF that can be drawn' };
  } catch (error) {
    if (!(error instanceof Error && error.name === 'RuntimeError')) throw error;
    return { problem: 'the PDF is damaged' };
  }
}

/** The first drawing under such a caption, or else the first text, as with a listing. */
function search(pdf: Pdf, key: string): FigureReading {
  const indexes = Array.from({ length: pdf.pages }, (_, index) => index);
  let asText: Figure | undefined;
  let problem = 'the paper has no caption with that number';
  // A wide figure may lie on its side.
  for (const turns of [0, 1, 3]) {
    for (const index of indexes) {
      const drawing = pdf.withPage(index, turns, (page) => {
        const lines = mayNameFigure(page.text()) ? linesOf(page.glyphs()) : [];
        if (!lines.some(({ text }) => captionLabel(text)?.key === key)) return undefined;
        const sheet = readSheet(page, readPage(page, lines), readNearby(pdf, index, turns));
        for (const caption of sheet.captions.filter(({ label, text }) => label?.key === key && !isInContents(text))) {
          problem = 'no picture was found by its caption';
          const box = locateFigure(sheet, caption);
          if (!box) continue;
          const figure = () => ({ page: index + 1, box, caption: caption.text, png: cut(page, box) });
          if (sheet.ink.hasDrawing(box)) return figure();
          if (caption.label?.punctuated) asText ??= figure();
        }
        return undefined;
      });
      if (drawing) return drawing;
    }
    if (asText) return asText;
  }
  return { problem };
}

/** A list of figures leads each caption to its page with dots. */
const isInContents = (caption: string): boolean => /(?:\. ?){5}/.test(caption);

function readPage(page: PdfPage, lines = linesOf(page.glyphs())): ReadPage {
  const scale = searchedSide / Math.max(page.right, page.bottom);
  return { lines, ink: readInk(page.draw(page, scale), scale, lines) };
}

/** Two pages to each side, since left and right pages may have headers of their own. */
function readNearby(pdf: Pdf, index: number, turns: number): ReadPage[] {
  const others = [-2, -1, 1, 2].map((step) => index + step).filter((other) => other >= 0 && other < pdf.pages);
  return others.flatMap((other) => pdf.withPage(other, turns, readPage) ?? []);
}

function readSheet(page: Box, own: ReadPage, nearby: ReadPage[]): Sheet {
  const { captions, text } = readLayout(
    own.lines,
    nearby.map(({ lines }) => lines),
    own.ink,
  );
  return { page, ink: own.ink, captions, text: [...text, ...margins(page, own, nearby)] };
}

function cut(page: PdfPage, box: Box): Uint8Array {
  const framed = grown(box, 1);
  return page.png(framed, Math.min(finestScale, cutSide / Math.max(widthOf(framed), heightOf(framed))));
}
