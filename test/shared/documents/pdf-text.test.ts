import * as fc from 'fast-check';
import { degrees, PDFDocument, PDFString } from 'pdf-lib';
import { expect, test } from 'vitest';
import { joinRuns } from '../../../shared/documents/pdf/text-runs.ts';
import { parse, sample } from './samples.ts';

async function drawn(...pages) {
  const document = await PDFDocument.create();
  const picture = await document.embedPng(new Uint8Array(sample('notice.png')));
  for (const draw of pages) draw(document.addPage([600, 800]), { picture, document });
  return parse(await document.save());
}
const typed = (page) => page.drawText('A typed page', { size: 10 });
const scanned = (page, { picture }) => page.drawImage(picture, { width: 600, height: 800 });

test.each([
  ['japanese.pdf', 'Notice 14\n水門は三月に閉鎖されます。'],
  ['filled-form.pdf', 'Mooring application\nBoat:\t[field1: Kingfisher]\nLength in metres:\t[field2: 17.4]'],
  [
    'table-cells.pdf',
    'Parts ordered for the upper gate. All are waterproof.\nPart\tQuantity\tPrice\nHinge\t12\t340\nBolt\t75\t18',
  ],
])('%s is read as a person reads it', async (name, text) => {
  expect((await parse(sample(name))).text).toBe(text);
});

test('the cells of a row come apart and from the left, in whatever order they are drawn', () => {
  const columns = [0, 1, 2, 3, 4];
  const cell = (at) => ({
    text: `${at}`,
    start: 50 * at,
    end: 50 * at + 9,
    baseline: 0,
    size: 10,
    angle: 0,
    before: '',
  });
  const orders = fc.shuffledSubarray(columns, { minLength: columns.length });
  fc.assert(
    fc.property(orders, (order) => joinRuns(order.map(cell)) === columns.join('\t')),
    { seed: 1 },
  );
});

test('so do those of a table that is turned on its side', async () => {
  const { text } = await drawn((page) => {
    for (const [cell, y] of [
      ['340', 300],
      ['12', 100],
    ])
      page.drawText(cell, { x: 50, y, size: 10, rotate: degrees(90) });
  });
  expect(text).toBe('12\t340');
});

test('ticks, choices and comments are each beside their words', async () => {
  const { text } = await drawn((page, { document }) => {
    const form = document.getForm();
    for (const [label, y] of [
      ['Insured', 700],
      ['Hired', 670],
      ['Berth', 640],
      ['Fee: 40', 500],
    ])
      page.drawText(label, { x: 80, y, size: 10 });
    const boxes = [700, 670].map((y) => form.createCheckBox(`box${y}`));
    boxes.forEach((box, at) => box.addToPage(page, { x: 60, y: 698 - 30 * at, width: 12, height: 12 }));
    boxes[0].check();
    const berth = form.createDropdown('form[0].berth[0]');
    berth.addOptions(['North', 'South']);
    berth.select('South');
    berth.addToPage(page, { x: 80, y: 615, width: 100, height: 18 });
    const note = { Type: 'Annot', Subtype: 'Text', Rect: [130, 495, 150, 515], Contents: PDFString.of('Now 45') };
    page.node.addAnnot(document.context.register(document.context.obj(note)));
  });
  expect(text.replace(/[ \t]+/g, ' ').split('\n')).toEqual([
    'Insured [box700: checked]',
    'Hired [box670: not checked]',
    'Berth [berth: South]',
    'Fee: 40 [comment: Now 45]',
  ]);
});

test('a scan is one with a stamp on it, in strips, or behind a typed cover', async () => {
  const strips = (page, { picture }) =>
    [0, 200, 400, 600].map((y) => page.drawImage(picture, { y, width: 600, height: 200 }));
  const readings = [await parse(sample('stamped-scan.pdf')), await drawn(strips), await drawn(typed, scanned, scanned)];
  expect(readings.map(({ facts }) => [facts.scannedPages, facts.characters === 0])).toEqual([
    [1, true],
    [1, true],
    [2, true],
  ]);
});

test('a slide on a photo, or a page with a logo, is no scan', async () => {
  const slide = (page, tools) => [scanned(page, tools), page.drawText('The year in review', { size: 40 })];
  const letter = (page, { picture }) => [typed(page), page.drawImage(picture, { width: 200, height: 100 })];
  expect((await drawn(slide, letter)).facts.scannedPages).toBe(0);
});

test('the text of a report says which of its pages is a picture', async () => {
  const { facts, text } = await drawn(typed, scanned, typed, typed);
  expect([facts.characters === 0, text.split('\f')[1]]).toEqual([
    false,
    '[Page 2 is a scan or a picture, which is not included here.]',
  ]);
});
