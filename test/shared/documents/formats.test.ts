import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { docxOf, gif, parse, relations, sample, zipOf } from './samples.ts';

const textOf = async (content) => {
  const reading = await parse(content);
  return reading.text ?? reading;
};
const latin1 = (text) => Buffer.from(text, 'latin1');

describe('a Word file', () => {
  const paragraph = (text, properties = '') => `<w:p><w:pPr>${properties}</w:pPr><w:r><w:t>${text}</w:t></w:r></w:p>`;

  test('gives its paragraphs, and its table with the cells apart', async () => {
    expect(await textOf(sample('notice.docx'))).toBe(
      '# Notice of closure\n\nThe upper lock closes for eleven weeks.\n\nPart | Quantity | Price\nHinge | 12 | 340',
    );
  });

  test('keeps the numbers of its clauses, across the text between them', async () => {
    const level = (at, format, pattern, start = 1) =>
      `<w:lvl w:ilvl="${at}"><w:start w:val="${start}"/><w:numFmt w:val="${format}"/><w:lvlText w:val="${pattern}"/></w:lvl>`;
    const levels = level(0, 'upperRoman', '%1.', 9) + level(1, 'decimal', '%1.%2') + level(2, 'lowerLetter', '(%3)');
    const restart = '<w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride>';
    const list = (id, more = '') => `<w:num w:numId="${id}"><w:abstractNumId w:val="0"/>${more}</w:num>`;
    const place = (at, id = 1) => `<w:numPr><w:ilvl w:val="${at}"/><w:numId w:val="${id}"/></w:numPr>`;
    const clause = '<w:pStyle w:val="Clause"/>';
    const body = [clause, place(1), '', place(1), place(2), clause, place(1), place(0, 2)];
    const docx = docxOf(body.map((each) => paragraph('x', each)).join(''), {
      numbering: `<w:abstractNum w:abstractNumId="0">${levels}</w:abstractNum>${list(1)}${list(2, restart)}`,
      styles: `<w:style w:type="paragraph" w:styleId="Clause"><w:pPr>${place(0)}</w:pPr></w:style>`,
    });
    expect((await textOf(docx)).split('\n\n')).toEqual([
      'IX. x',
      'IX.1 x',
      'x',
      'IX.2 x',
      '(a) x',
      'X. x',
      'X.1 x',
      'I. x',
    ]);
  });

  test('has its changes accepted, and keeps its equations and its header', async () => {
    const changed =
      '<w:p><w:del><w:r><w:delText>30</w:delText></w:r></w:del><w:ins><w:r><w:t>60</w:t></w:r></w:ins></w:p>';
    const half = '<m:f><m:num><m:r><m:t>1</m:t></m:r></m:num><m:den><m:r><m:t>2</m:t></m:r></m:den></m:f>';
    const docx = docxOf(`${changed}<w:p><m:oMath>${half}</m:oMath></w:p>`, { header: paragraph('Draft') });
    expect(await textOf(docx)).toBe('60\n\n(1)/(2)\n\n[header: Draft]');
  });
});

test('slides come in the order in which they are shown, with their tables and notes', async () => {
  const text = (words) => `<a:p><a:r><a:t>${words}</a:t></a:r></a:p>`;
  const pptx = zipOf({
    '_rels/.rels': relations(['officeDocument', 'ppt/presentation.xml']),
    'ppt/presentation.xml': '<p:presentation><p:sldId id="9" r:id="r1"/><p:sldId id="8" r:id="r0"/></p:presentation>',
    'ppt/_rels/presentation.xml.rels': relations(['slide', 'slide1.xml'], ['slide', 'slide2.xml']),
    'ppt/slide1.xml': `<p:sld><a:tr><a:tc>${text('12')}</a:tc><a:tc/><a:tc>${text('340')}</a:tc></a:tr></p:sld>`,
    'ppt/slide2.xml': `<p:sld>${text('Welcome')}</p:sld>`,
    'ppt/_rels/slide2.xml.rels': relations(['notesSlide', 'notes.xml']),
    'ppt/notes.xml': `<p:notes><p:sp><p:ph type="sldNum"/>${text('1')}</p:sp><p:sp>${text('Smile')}</p:sp></p:notes>`,
  });
  expect(await textOf(pptx)).toBe('# Slide 1\nWelcome\n\nNotes: Smile\f# Slide 2\n12 |  | 340');
});

test.each([
  ['<!-- saved --><html><style>p {}</style><script>go()</script><p>caf&eacute; <a href="/x">menu</a>', 'café menu'],
  ['<p>10<sup>2</sup> for <s>40</s> 30</p>', '10^2 for ~~40~~ 30'],
  [
    '<table>\n<tr><td rowspan=2>a</td> <td colspan=2>b</td><td>c</td></tr><tr><td><p>1</p><p>2</p></td></tr></table>',
    'a | b |  | c\n| 1 2',
  ],
  [latin1('<meta charset="koi8-r"><p>\xc4\xc1'), 'да'],
  ['<p align="center">Logo</p>\n\n# Title\n\n<br>', '<p align="center">Logo</p>\n\n# Title\n\n<br>'],
  ['\x1b[32mPassed\x1b[0m\0', 'Passed'],
  ['A PDF starts with `%PDF-1.7`.\r\n', 'A PDF starts with `%PDF-1.7`.'],
])('%j is read as %j', async (content, text) => {
  expect(await textOf(content)).toBe(text);
});

test.each([
  ['windows-1252', 'The café stays open – for £4.'],
  ['macintosh', 'I don’t see a señal en la estación'],
  ['windows-1250', 'Śluza będzie zamknięta przez jedenaście tygodni.'],
  ['windows-1251', 'Шлюз закрыт на одиннадцать недель.'],
])('a text in %s is told by its words', async (encoding, text) => {
  const letters = new TextDecoder(encoding).decode(Uint8Array.from(Array(256).keys()), { stream: true });
  expect(await textOf([...text].map((letter) => letters.indexOf(letter)))).toBe(text);
});

test('a text in Unicode comes back as it was written', async () => {
  const encodings = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  );
  const property = fc.asyncProperty(fc.string({ unit: 'grapheme' }), encodings, async (words, encode) => {
    const text = `Dear all, ${words}.`;
    expect(await textOf(encode(text))).toBe(text);
  });
  await fc.assert(property, { seed: 1 });
});

test('a picture is known, with its size', async () => {
  const readings = await Promise.all([sample('notice.png'), sample('notice.jpg'), gif].map(parse));
  expect(readings.map(({ facts }) => facts.format)).toEqual(['png', 'jpeg', 'gif']);
  expect(readings[2].facts).toMatchObject({ pixels: 1, pages: 1, characters: 0 });
});

const compound = (stream) => Buffer.concat([latin1('\xd0\xcf\x11\xe0'), Buffer.from(stream, 'utf16le')]);
/** Its last part claims this size. */
function claiming(zip, bytes) {
  zip.writeUInt32LE(bytes, zip.lastIndexOf('PK\x01\x02') + 24);
  return zip;
}

test.for([
  ['is an old Word file', 'not_a_pdf', compound('WordDocument')],
  ['is an encrypted Office file', 'encrypted_document', compound('EncryptedPackage')],
  ['is an Excel workbook', 'not_a_pdf', zipOf({ 'xl/workbook.xml': '' })],
  ['is an OpenDocument file', 'not_a_pdf', zipOf({ 'content.xml': '' })],
  ['is a zip archive', 'not_a_pdf', zipOf({ 'a.pdf': '%PDF-1.7\n' })],
  ['is a HEIC picture', 'not_a_pdf', '\0\0\0\x18ftypheic'],
  ['is Rich Text', 'not_a_pdf', '{\\rtf1 Hello}'],
  ['is an e-mail', 'not_a_pdf', 'From: a\nMIME-Version: 1.0\n\nSGVsbG8='],
  ['is empty', 'not_a_pdf', ''],
  ['has no text', 'document_has_no_text', '<html><script>draw()</script></html>'],
  [
    'is text in a rare code page',
    'ambiguous_encoding',
    latin1('Die Schleuse wird f\x81r elf Wochen geschlossen. Gr\x81\xe1e'),
  ],
  ['unpacks to over 300 MB', 'document_too_large', claiming(docxOf(''), 301e6)],
  ['too many bytes', 'damaged_document', claiming(docxOf(''), 10)],
  ['truncated Office file', 'damaged_document', sample('notice.docx').subarray(0, 5000)],
  ['truncated PNG', 'damaged_document', sample('notice.png').subarray(0, 1000)],
  ['truncated JPEG', 'damaged_document', sample('notice.jpg').subarray(0, 3000)],
])('a file is refused by its cause: %s', async ([problem, code, content]) => {
  expect(await parse(content)).toEqual({ code, problem: expect.stringContaining(problem) });
});

test('a file with a wrong byte is read as before or refused, and never crashes its reader', async () => {
  const files = fc.constantFrom('notice.docx', 'notice.pptx', 'notice.jpg', 'notice.png');
  const property = fc.asyncProperty(files, fc.nat(), async (name, place) => {
    const bytes = sample(name);
    bytes[place % bytes.length] ^= 0xff;
    const reading = await parse(bytes);
    if (!reading.code) expect(reading.text).toBe(await textOf(sample(name)));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
