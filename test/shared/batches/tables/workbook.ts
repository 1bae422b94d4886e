import { strToU8, zipSync } from 'fflate';

const relations = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

/**
 * An XLSX laid out as Excel does it. A sheet is its rows, or the XML inside `sheetData`. A cell is a string, a number,
 * null, or `{v, format}` with a format's code or built-in number. `links` are the first sheet's, by their cells.
 */
export function workbook(
  sheets,
  { from1904 = false, hidden = [], strings = [], calcPr = '', merged = [], links = {}, more = {} } = {},
) {
  const formats = [0];
  const shared = [...strings];
  const cellXml = (cell, r) => {
    if (cell === null) return '';
    if (typeof cell === 'string') {
      return `<c r="${r}" t="s"><v>${shared.push(`<t xml:space="preserve">${escaped(cell)}</t>`) - 1}</v></c>`;
    }
    return `<c r="${r}" s="${cell.format ? formats.push(cell.format) - 1 : 0}"><v>${cell.v ?? cell}</v></c>`;
  };
  const rowXml = (cells, at) =>
    `<row r="${at + 1}">${cells.map((cell, column) => cellXml(cell, String.fromCharCode(65 + column) + (at + 1))).join('')}</row>`;

  const merges = merged.map((ref) => `<mergeCell ref="${ref}"/>`).join('');
  const linked = Object.keys(links)
    .map((ref, at) => `<hyperlink ref="${ref}" r:id="rId${at}"/>`)
    .join('');
  const listed = `<mergeCells>${merges}</mergeCells><hyperlinks>${linked}</hyperlinks>`;

  const names = Object.keys(sheets);
  const parts = Object.fromEntries(
    Object.values(sheets).map((rows, at) => [
      `xl/worksheets/sheet${at + 1}.xml`,
      `<worksheet><sheetData>${typeof rows === 'string' ? rows : rows.map(rowXml).join('')}</sheetData>${listed}</worksheet>`,
    ]),
  );
  const related = (list) =>
    `<Relationships>${list.map(([kind, target], at) => `<Relationship Id="rId${at}" Type="${relations}/${kind}" Target="${target}"/>`).join('')}</Relationships>`;
  const sheetXml = (name, at) =>
    `<sheet name="${name}" sheetId="${at + 1}" ${hidden.includes(name) ? 'state="hidden"' : ''} r:id="rId${at}"/>`;
  const codes = formats.map((code, at) =>
    typeof code === 'string' ? `<numFmt numFmtId="${164 + at}" formatCode="${escaped(code)}"/>` : '',
  );
  const styles = formats.map((code, at) => `<xf numFmtId="${typeof code === 'string' ? 164 + at : code}"/>`);
  const all = {
    ...parts,
    'xl/worksheets/_rels/sheet1.xml.rels': related(Object.values(links).map((link) => ['hyperlink', escaped(link)])),
    '_rels/.rels': related([['officeDocument', 'xl/workbook.xml']]),
    'xl/_rels/workbook.xml.rels': related([
      ...names.map((_, at) => ['worksheet', `worksheets/sheet${at + 1}.xml`]),
      ['sharedStrings', 'sharedStrings.xml'],
      ['styles', '/xl/styles.xml'],
    ]),
    'xl/workbook.xml': `<workbook xmlns:r="${relations}"><workbookPr date1904="${+from1904}"/><sheets>${names.map(sheetXml).join('')}</sheets><calcPr ${calcPr}/></workbook>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes.join('')}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst>${shared.map((each) => `<si>${each}</si>`).join('')}</sst>`,
    ...more,
  };
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(all).map(([name, xml]) => [name, strToU8(xml)]))));
}
