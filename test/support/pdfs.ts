import { PDFDocument, PDFHexString, StandardFonts } from 'pdf-lib';

/** A page for each text. A page without text is a picture, as in a scan. */
export async function pdfOf(pages) {
  const document = await PDFDocument.create();
  const font = await document.embedFont(StandardFonts.Helvetica);
  for (const text of pages) {
    const page = document.addPage();
    if (text) page.drawText(text, { font, size: 6, lineHeight: 7, x: 20, y: 820 });
    else page.drawRectangle({ x: 20, y: 20, width: 500, height: 700 });
  }
  return Buffer.from(await document.save({ useObjectStreams: false }));
}

/** No password opens it, the empty one included, which is all that a reader can tell of a real one. */
export async function lockedPdf() {
  const document = await PDFDocument.create();
  document.addPage();
  const hex = (bytes) => PDFHexString.of('ab'.repeat(bytes));
  const { context } = document;
  context.trailerInfo.ID = context.obj([hex(16), hex(16)]);
  context.trailerInfo.Encrypt = context.register(
    context.obj({ Filter: 'Standard', V: 1, R: 2, P: -4, O: hex(32), U: hex(32) }),
  );
  return Buffer.from(await document.save({ useObjectStreams: false }));
}

/** One page that draws `content`, which is deflated already. */
export async function pdfDrawing(content) {
  const document = await PDFDocument.create();
  const { context } = document;
  const stream = context.stream(content, { Filter: 'FlateDecode' });
  document.addPage().node.addContentStream(context.register(stream));
  return Buffer.from(await document.save({ useObjectStreams: false }));
}
