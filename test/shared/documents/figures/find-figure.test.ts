import { hash } from 'node:crypto';
import { inflateSync } from 'node:zlib';
import { degrees, PDFDocument, rgb, StandardFonts } from 'pdf-lib';
import { expect, test } from 'vitest';
import { cutFigure } from '../../../../shared/documents/figures/cut-figure.ts';
import { findFigure } from '../../../../shared/documents/figures/find-figure.ts';
import { samplePdf } from '../../../support/api.ts';
import { lockedPdf } from '../../../support/pdfs.ts';

const sentence = 'the water in a lock rises and falls as the gates and paddles are worked in turn by a crew ';
const redPixel = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==';

/** Each function sets a page, measuring from its top left corner. */
async function paper(...pages) {
  const document = await PDFDocument.create();
  const [font, bitmap] = [await document.embedFont(StandardFonts.TimesRoman), await document.embedPng(redPixel)];
  for (const set of pages) {
    const page = document.addPage([600, 800]);
    const at = ([x, top, right, bottom]) => ({ x, y: 800 - bottom, width: right - x, height: bottom - top });
    const text = (words, x, baseline) => page.drawText(words, { font, size: 10, x, y: 800 - baseline });
    function prose(x, baseline, width, lines) {
      for (let line = 0; line < lines; line++) {
        let words = sentence.repeat(3).slice(line % 7);
        while (font.widthOfTextAtSize(words, 10) > width) words = words.slice(0, -1);
        text(words, x, baseline + 12 * line);
      }
    }
    const drawing = (box) => page.drawRectangle({ ...at(box), color: rgb(0, 0, 1) });
    set({ page, font, text, prose, drawing, photo: (box) => page.drawImage(bitmap, at(box)) });
  }
  return document.save();
}

async function expectAt(content, name, box, page = 1) {
  const figure = await findFigure({ content, name });
  expect(figure.page, figure.problem ?? figure.caption).toBe(page);
  const { left, top, right, bottom } = figure.box;
  expect([left, top, right, bottom]).toEqual(box.map((edge) => expect.closeTo(edge, -0.5)));
  return figure;
}

test('a figure is found by its caption, and not by a mention, a list of figures or a longer number', async () => {
  const content = await paper(
    ({ text, prose, drawing }) => {
      text('Figure 1: A lock . . . . . . . . . . . . . . . . 2', 60, 70);
      drawing([100, 90, 500, 200]);
      text('Figure 10: A lift', 250, 216);
      prose(60, 250, 480, 5);
      text('Figure 1. That sentence ended at the start of a line.', 60, 310);
      drawing([100, 330, 500, 400]);
      text('Figure 1 shows a lock.', 60, 416);
    },
    ({ text, prose, drawing }) => {
      prose(60, 70, 480, 6);
      text('and so it ends.', 60, 142);
      drawing([150, 160, 450, 300]);
      text('FIG. 1. A lock, with its cham-', 200, 316);
      text('ber full.', 200, 328);
      prose(60, 360, 480, 6);
    },
  );
  expect((await expectAt(content, 'Figure 1', [150, 160, 450, 300], 2)).caption).toBe('A lock, with its chamber full.');
  await expectAt(content, 'fig. 10', [100, 90, 500, 200]);
});

test('in two columns, a figure spans both or keeps to its own, whatever is beside it', async () => {
  const content = await paper(({ text, prose, drawing, photo }) => {
    drawing([60, 60, 280, 160]);
    drawing([320, 60, 540, 160]);
    text('Figure 1: Two panels.', 60, 176);
    prose(60, 210, 230, 4);
    photo([70, 270, 280, 350]);
    text('Figure 2: A photograph.', 120, 366);
    prose(60, 400, 230, 20);
    drawing([320, 210, 530, 420]);
    text('Figure 3: A tall one.', 380, 436);
    prose(310, 470, 230, 14);
  });
  await expectAt(content, 'Figure 1', [60, 60, 540, 160]);
  await expectAt(content, 'Figure 3', [320, 210, 530, 420]);
  const png = Buffer.from((await expectAt(content, 'Figure 2', [70, 270, 280, 350])).png);
  // Each row is a byte that names its filter, and four for each pixel.
  const [width, height, start] = [png.readUInt32BE(16), png.readUInt32BE(20), png.indexOf('IDAT')];
  expect(width / height).toBeCloseTo(210 / 80, 0);
  expect(inflateSync(png.subarray(start + 4))).toHaveLength(height * (1 + 4 * width));
});

test('captions may head their figures, or stand beside them', async () => {
  const content = await paper(({ text, prose, drawing }) => {
    prose(60, 70, 480, 4);
    text('Figure 1: The first.', 60, 140);
    drawing([100, 150, 500, 250]);
    text('Figure 2: The second.', 60, 280);
    drawing([120, 290, 480, 400]);
    prose(60, 430, 480, 4);
    text('Fig. 3 Aside', 60, 500);
    drawing([200, 490, 540, 600]);
    prose(60, 630, 480, 4);
  });
  await expectAt(content, 'Figure 1', [100, 150, 500, 250]);
  await expectAt(content, 'Figure 2', [120, 290, 480, 400]);
  await expectAt(content, 'Figure 3', [200, 490, 540, 600]);
});

test("a page's header, its logo and a table are no part of the figure under them", async () => {
  const header = ({ text, drawing }, number) => {
    drawing([60, 20, 100, 45]);
    text(`Journal of Canals ${number}`, 400, 60);
  };
  const content = await paper(
    (pen) => {
      header(pen, 1);
      pen.drawing([150, 70, 450, 200]);
      pen.text('Figure 1: At the top.', 250, 216);
      pen.prose(60, 250, 480, 8);
    },
    (pen) => {
      header(pen, 2);
      pen.prose(60, 100, 480, 4);
      pen.text('Table 1: Rises.', 250, 170);
      pen.drawing([200, 178, 400, 230]);
      pen.drawing([150, 260, 450, 380]);
      pen.text('Figure 2: Under a table.', 250, 396);
    },
  );
  await expectAt(content, 'Figure 1', [150, 70, 450, 200]);
  await expectAt(content, 'Figure 2', [150, 260, 450, 380], 2);
});

test('a figure that lies on its side is turned upright, without the header that is then beside it', async () => {
  const content = await paper(({ page, font, drawing, text }) => {
    text('Journal of Canals', 200, 60);
    drawing([100, 100, 400, 700]);
    page.drawText('Figure 1: A wide one.', { font, size: 10, x: 416, y: 350, rotate: degrees(90) });
  });
  await expectAt(content, 'Figure 1', [100, 100, 700, 400]);
});

test("a figure that is not there is never made up, nor replaced by its neighbour's", async () => {
  const content = await paper(({ text, prose, drawing }) => {
    prose(60, 70, 480, 4);
    text('Figure 1: Left out of this copy.', 220, 140);
    drawing([100, 160, 500, 250]);
    text('Figure 2: Present.', 250, 266);
  });
  const problemOf = async (name, pdf = content) => (await findFigure({ content: pdf, name })).problem;
  expect(await problemOf('Figure 1')).toBe('no picture was found by its caption');
  await expectAt(content, 'Figure 2', [100, 160, 500, 250]);
  expect(await problemOf('Figure 3')).toBe('the paper has no caption with that number');
  expect(await problemOf('the map')).toBe('that is not the number of a figure');
  for (const bad of [Buffer.from('Figure 1: Plain text'), await lockedPdf()]) {
    expect(await problemOf('Figure 1', bad)).toBe('the paper is not a PDF that can be drawn');
  }
});

test('the same figure has the same bytes on every system, though its font is not in the PDF', async () => {
  const cut = () => cutFigure('owner', async () => samplePdf, 'Figure 1');
  for (const { png } of [await cut(), await cut()]) expect(hash('sha256', png).slice(0, 16)).toBe('329b5dd43a5f385d');
});
