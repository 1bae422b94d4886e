import { init } from '@embedpdf/pdfium';
import { heightOf, widthOf, type Box } from './boxes.ts';
import type { Glyph } from './lines.ts';

/** Four bytes a pixel: red, green, blue and one unused. */
export interface Pixels {
  width: number;
  height: number;
  bytes: Uint8Array;
}

export interface PdfPage extends Box {
  text(): string;
  glyphs(): Glyph[];
  /** `scale` is in pixels to the point. The pixels last until the next call on this PDF. */
  draw(box: Box, scale: number): Pixels;
  png(box: Box, scale: number): Uint8Array;
}

export interface Pdf {
  pages: number;
  /** Opens a page for as long as `use` runs, turned clockwise by that many quarters. */
  withPage<Result>(index: number, turns: number, use: (page: PdfPage) => Result): Result | undefined;
}

const [white, asRgba, pngCompression] = [0xffffffff, 0x10, 6];
/** PDFium maps points to whole pixels only, so it is asked about a page this many times as large. */
const fineness = 100;

/**
 * PDFium as WebAssembly, which sees no file and no font of the system's. Each PDF gets an instance of its own, so its
 * pixels depend on nothing that was read before, and all its memory goes with it.
 */
export async function openInPdfium(content: Uint8Array): Promise<Pdf | undefined> {
  const api = await init({ print: () => undefined, printErr: () => undefined });
  const memory = api.pdfium;
  const { malloc } = memory.wasmExports;
  api.PDFiumExt_Init();
  const start = malloc(content.length);
  memory.HEAPU8.set(content, start);
  const document = api.FPDF_LoadMemDocument(start, content.length, '');
  if (!document) return undefined;

  const out = malloc(32);
  const [a, b, c, d] = [out, out + 8, out + 16, out + 24];
  const read = (at: number, type: 'double' | 'i32' = 'double'): number => memory.getValue(at, type);
  let bitmap = 0;

  function describe(page: number, textPage: number, turns: number): PdfPage {
    const sides = [api.FPDF_GetPageWidthF(page), api.FPDF_GetPageHeightF(page)];
    const [width = 0, height = 0] = turns % 2 ? sides.reverse() : sides;
    const indexes = Array.from({ length: Math.max(0, api.FPDFText_CountChars(textPage)) }, (_, index) => index);
    const characterAt = (index: number) => String.fromCharCode(api.FPDFText_GetUnicode(textPage, index));

    function place(x: number, y: number): [number, number] {
      api.FPDF_PageToDevice(page, 0, 0, width * fineness, height * fineness, turns, x, y, a, b);
      return [read(a, 'i32') / fineness, read(b, 'i32') / fineness];
    }

    function glyphAt(index: number): Glyph {
      api.FPDFText_GetCharBox(textPage, index, a, b, c, d);
      const [left, right, bottom, top] = [read(a), read(b), read(c), read(d)];
      const [[x1, y1], [x2, y2]] = [place(left, top), place(right, bottom)];
      api.FPDFText_GetCharOrigin(textPage, index, a, b);
      const [, baseline] = place(read(a), read(b));
      const box = { left: Math.min(x1, x2), right: Math.max(x1, x2), top: Math.min(y1, y2), bottom: Math.max(y1, y2) };
      return { text: characterAt(index), baseline, ...box };
    }

    function draw(box: Box, scale: number): Pixels {
      const pixels = (points: number) => Math.round(points * scale);
      const [columns, rows] = [Math.max(1, pixels(widthOf(box))), Math.max(1, pixels(heightOf(box)))];
      if (bitmap) api.FPDFBitmap_Destroy(bitmap);
      bitmap = api.FPDFBitmap_Create(columns, rows, 1);
      api.FPDFBitmap_FillRect(bitmap, 0, 0, columns, rows, white);
      const [x, y] = [-pixels(box.left), -pixels(box.top)];
      api.FPDF_RenderPageBitmap(bitmap, page, x, y, pixels(width), pixels(height), turns, asRgba);
      const at = api.FPDFBitmap_GetBuffer(bitmap);
      return { width: columns, height: rows, bytes: memory.HEAPU8.subarray(at, at + columns * rows * 4) };
    }

    function png(box: Box, scale: number): Uint8Array {
      const { width, height, bytes } = draw(box, scale);
      const length = api.EPDF_PNG_EncodeRGBA(bytes.byteOffset, width, height, width * 4, pngCompression, a);
      return memory.HEAPU8.slice(read(a, 'i32'), read(a, 'i32') + length);
    }

    const [text, glyphs] = [() => indexes.map(characterAt).join(''), () => indexes.map(glyphAt)];
    return { left: 0, top: 0, right: width, bottom: height, text, glyphs, draw, png };
  }

  return {
    pages: api.FPDF_GetPageCount(document),
    withPage(index, turns, use) {
      const page = api.FPDF_LoadPage(document, index);
      if (!page) return undefined;
      const textPage = api.FPDFText_LoadPage(page);
      const result = use(describe(page, textPage, turns));
      api.FPDFText_ClosePage(textPage);
      api.FPDF_ClosePage(page);
      return result;
    },
  };
}
