import path from 'node:path';
import { unreadable } from '../../table.ts';
import { damaged, type Archive, type XmlVisitor } from './archive.ts';
import { numberFormat, type NumberFormat } from './number-format.ts';

export interface Sheet {
  name: string;
  part: string;
  hidden: boolean;
}

export interface Workbook {
  sheets: Sheet[];
  stringsPart: string | undefined;
  /** By the index of a cell's style. */
  formats: NumberFormat[];
  /** Its writer has left the formulas for a spreadsheet to work out, and may have stored 0 for each. */
  uncalculated: boolean;
}

interface Relation {
  id: string;
  kind: string;
  part: string;
}

/** These parts are held in memory. Real ones are a few kilobytes, or megabytes where styles have piled up. */
const maxIndexBytes = 20e6;

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const main = (await relationsOf(archive, '')).find(({ kind }) => kind === 'officeDocument')?.part;
  if (!main || !/workbook[^/]*\.xml$/i.test(main)) {
    throw unreadable('unsupported_format', `The file is ${otherKind(archive)}. Upload the table as XLSX or CSV.`);
  }
  const relations = await relationsOf(archive, main);
  const worksheets = new Map(relations.filter(({ kind }) => kind === 'worksheet').map(({ id, part }) => [id, part]));
  const partOf = (wanted: string): string | undefined => relations.find(({ kind }) => kind === wanted)?.part;

  const sheets: Sheet[] = [];
  const isOn = (flag = ''): boolean => flag === '1' || flag === 'true';
  let [from1904, uncalculated] = [false, false];
  await visit(archive, main, {
    open(name, attributes) {
      if (name === 'workbookPr') from1904 ||= isOn(attributes.date1904);
      if (name === 'calcPr') uncalculated = isOn(attributes.fullCalcOnLoad);
      if (name !== 'sheet') return;
      const part = worksheets.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      if (part) sheets.push({ name: attributes.name ?? '', part, hidden: /hidden/i.test(attributes.state ?? '') });
    },
  });
  const formats = await readFormats(archive, partOf('styles'), from1904);
  return { sheets, stringsPart: partOf('sharedStrings'), formats, uncalculated };
}

function otherKind(archive: Archive): string {
  const kinds = {
    'content.xml': 'an OpenDocument file (.ods)',
    'xl/workbook.bin': 'a binary Excel workbook (.xlsb)',
    'Index/Document.iwa': 'an Apple Numbers file',
    'word/document.xml': 'a Word document',
  };
  const known = Object.entries(kinds).find(([part]) => archive.sizeOf(part) !== undefined);
  return known?.[1] ?? 'a zip archive with no workbook in it';
}

async function relationsOf(archive: Archive, part: string): Promise<Relation[]> {
  const { dir, base } = path.posix.parse(part);
  const relations: Relation[] = [];
  await visit(archive, path.posix.join(dir, '_rels', `${base}.rels`), {
    open(name, { Id = '', Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      const target = path.posix.resolve('/', dir, Target).slice(1);
      relations.push({ id: Id, kind: path.posix.basename(Type), part: target });
    },
  });
  return relations;
}

async function readFormats(archive: Archive, part: string | undefined, from1904: boolean): Promise<NumberFormat[]> {
  const codes = new Map<number, string>();
  const ids: number[] = [];
  // Named styles and conditional formats have elements of the same names.
  let within = '';
  await visit(archive, part ?? '', {
    open(name, { numFmtId = '0', formatCode = '' }) {
      if (name === 'numFmts' || name === 'cellXfs') within = name;
      if (name === 'numFmt' && within === 'numFmts') codes.set(Number(numFmtId), formatCode);
      if (name === 'xf' && within === 'cellXfs') ids.push(Number(numFmtId));
    },
    close: (name) => void (name === within && (within = '')),
  });
  const formats = new Map([...new Set(ids)].map((id) => [id, numberFormat(id, codes.get(id), from1904)]));
  return ids.flatMap((id) => formats.get(id) ?? []);
}

/** A part that is absent is taken as empty. */
async function visit(archive: Archive, part: string, visitor: XmlVisitor): Promise<void> {
  const size = archive.sizeOf(part);
  if (size === undefined) return;
  if (size > maxIndexBytes) throw damaged(`${part} is over ${maxIndexBytes / 1e6} MB`);
  await Array.fromAsync(archive.walk(part, visitor));
}
