import { Zip, ZipDeflate } from 'fflate';
import { textOf, type Cell } from '../table.ts';
import { storedNumber, type StoredNumber } from './stored-number.ts';
import { declaration, entities, fixedParts, namespaces, relations, stylesXml } from './xlsx-parts.ts';

/** A date and time, or a long number, shows as ### in a column of the usual width. */
const columnWidths = '<sheetFormatPr defaultColWidth="20" defaultRowHeight="15"/>';

/** Excel calls a workbook with a longer cell damaged, or one with more links. */
const maxCellLength = 32_767;
const maxLinks = 65_530;

/** The style that has each number format. */
type Styles = Map<StoredNumber['format'], number>;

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

  const styles: Styles = new Map([[0, 0]]);
  const links: { reference: string; link: string }[] = [];
  let number = 0;
  const rowXml = (cells: Cell[]): string => {
    number++;
    const each = cells.map((cell, at) => {
      const reference = columnName(at) + number;
      if (typeof cell === 'object' && cell.link && links.length < maxLinks) links.push({ reference, link: cell.link });
      return cellXml(cell, reference, styles);
    });
    return `<row r="${number}">${each.join('')}</row>`;
  };
  const write = begin('xl/worksheets/sheet1.xml');
  write(`${declaration}<worksheet ${namespaces}>${columnWidths}<sheetData>`);
  write(rowXml(header));
  for await (const portion of rows) {
    write(portion.map(rowXml).join(''));
    yield* packed.splice(0);
  }
  const listed = links.map(({ reference }, at) => `<hyperlink ref="${reference}" r:id="rId${at + 1}"/>`).join('');
  write(`</sheetData>${listed && `<hyperlinks>${listed}</hyperlinks>`}</worksheet>`, true);
  const addresses = relations(links.map(({ link }) => ['hyperlink', link]));
  if (listed) begin('xl/worksheets/_rels/sheet1.xml.rels')(declaration + addresses, true);
  begin('xl/styles.xml')(declaration + stylesXml([...styles.keys()]), true);
  zip.end();
  yield* packed;
}

const columnName = (index: number): string =>
  (index < 26 ? '' : columnName(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

/** Adds the cell's number format to `styles`, if it is not there yet. */
function cellXml(cell: Cell, reference: string, styles: Styles): string {
  const text = textOf(cell);
  if (text === '') return '';
  if (typeof cell === 'object' && cell.type === 'boolean')
    return `<c r="${reference}" t="b"><v>${Number(text === 'TRUE')}</v></c>`;
  const stored = storedNumber(cell);
  if (stored) {
    if (!styles.has(stored.format)) styles.set(stored.format, styles.size);
    return `<c r="${reference}" s="${styles.get(stored.format)}"><v>${stored.value}</v></c>`;
  }
  const fitting = text.length > maxCellLength ? `${text.slice(0, maxCellLength - 1)}…` : text;
  return `<c r="${reference}" t="inlineStr"><is><t xml:space="preserve">${escaped(fitting)}</t></is></c>`;
}

function escaped(text: string): string {
  const spelt = (character: string): string =>
    `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;
  return entities(text.replace(/_(?=x[\da-fA-F]{4}_)|[^\t\n\x20-\uFFFD]/g, spelt));
}
