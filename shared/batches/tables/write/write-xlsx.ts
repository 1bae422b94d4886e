import { Zip, ZipDeflate } from 'fflate';
import { textOf, type Cell } from '../table.ts';
import { storedNumber } from './stored-number.ts';

const openXml = 'http://schemas.openxmlformats.org';
const spreadsheetType = 'application/vnd.openxmlformats-officedocument.spreadsheetml';
const declaration = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';

function relations(targets: Record<string, string>): string {
  const each = Object.entries(targets).map(
    ([kind, target], at) =>
      `<Relationship Id="rId${at + 1}" Type="${openXml}/officeDocument/2006/relationships/${kind}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${openXml}/package/2006/relationships">${each.join('')}</Relationships>`;
}

const fixedParts = {
  '[Content_Types].xml':
    `<Types xmlns="${openXml}/package/2006/content-types">` +
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
    `<Override PartName="/xl/workbook.xml" ContentType="${spreadsheetType}.sheet.main+xml"/>` +
    `<Override PartName="/xl/styles.xml" ContentType="${spreadsheetType}.styles+xml"/>` +
    `<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${spreadsheetType}.worksheet+xml"/></Types>`,
  '_rels/.rels': relations({ officeDocument: 'xl/workbook.xml' }),
  'xl/_rels/workbook.xml.rels': relations({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
  'xl/workbook.xml':
    `<workbook xmlns="${openXml}/spreadsheetml/2006/main" xmlns:r="${openXml}/officeDocument/2006/relationships">` +
    '<sheets><sheet name="Results" sheetId="1" r:id="rId1"/></sheets></workbook>',
};

/** A date and time, or a long number, shows as ### in a column of the usual width. */
const columnWidths = '<sheetFormatPr defaultColWidth="20" defaultRowHeight="15"/>';

/** Excel calls a workbook with a longer cell damaged. */
const maxCellLength = 32_767;

/** A workbook says which cells are text, so 007 keeps its zeros when it is opened and =1+1 needs no apostrophe. */
export async function* writeXlsx(header: string[], rows: AsyncIterable<Cell[][]>): AsyncGenerator<Uint8Array> {
  const packed: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    packed.push(chunk);
  });
  const begin = (name: string): ((xml: string, last?: boolean) => void) => {
    const part = new ZipDeflate(name, { level: 1 });
    zip.add(part);
    return (xml, last) => part.push(Buffer.from(xml), last);
  };
  for (const [name, xml] of Object.entries(fixedParts)) begin(name)(declaration + xml, true);

  const formats = ['General'];
  let number = 0;
  const rowXml = (cells: Cell[]): string => {
    number++;
    return `<row r="${number}">${cells.map((cell, at) => cellXml(cell, columnName(at) + number, formats)).join('')}</row>`;
  };
  const write = begin('xl/worksheets/sheet1.xml');
  write(`${declaration}<worksheet xmlns="${openXml}/spreadsheetml/2006/main">${columnWidths}<sheetData>`);
  write(rowXml(header));
  for await (const portion of rows) {
    write(portion.map(rowXml).join(''));
    yield* packed.splice(0);
  }
  write('</sheetData></worksheet>', true);
  begin('xl/styles.xml')(declaration + stylesXml(formats), true);
  zip.end();
  yield* packed;
}

const columnName = (index: number): string =>
  (index < 26 ? '' : columnName(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

/** A style for each number format, in order. The rest is the least that Excel opens. */
function stylesXml(formats: string[]): string {
  const firstCustomId = 164;
  const codes = formats.map((code, at) => `<numFmt numFmtId="${firstCustomId + at}" formatCode="${code}"/>`);
  const style = (format: number): string => `numFmtId="${format}" fontId="0" fillId="0" borderId="0"`;
  const styles = formats.map((_, at) => `<xf ${style(at && firstCustomId + at)} xfId="0" applyNumberFormat="1"/>`);
  return (
    `<styleSheet xmlns="${openXml}/spreadsheetml/2006/main"><numFmts>${codes.join('')}</numFmts>` +
    '<fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>' +
    '<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
    '<borders><border><left/><right/><top/><bottom/><diagonal/></border></borders>' +
    `<cellStyleXfs><xf ${style(0)}/></cellStyleXfs><cellXfs>${styles.join('')}</cellXfs>` +
    '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
  );
}

/** Adds the cell's number format to `formats`, if it is not there yet. */
function cellXml(cell: Cell, reference: string, formats: string[]): string {
  const text = textOf(cell);
  if (text === '') return '';
  const stored = storedNumber(cell);
  if (stored) {
    if (!formats.includes(stored.format)) formats.push(stored.format);
    return `<c r="${reference}" s="${formats.indexOf(stored.format)}"><v>${stored.value}</v></c>`;
  }
  const fitting = text.length > maxCellLength ? `${text.slice(0, maxCellLength - 1)}…` : text;
  return `<c r="${reference}" t="inlineStr"><is><t xml:space="preserve">${escaped(fitting)}</t></is></c>`;
}

function escaped(text: string): string {
  const code = (character: string): number => character.charCodeAt(0);
  return text
    .replace(
      /_(?=x[\da-fA-F]{4}_)|[^\t\n\x20-\uFFFD]/g,
      (each) => `_x${code(each).toString(16).toUpperCase().padStart(4, '0')}_`,
    )
    .replace(/[&<>]/g, (each) => `&#${code(each)};`);
}
