import type { Archive } from '../../../../files/office/archive.ts';
import { mainPart, relationId, relationsOf } from '../../../../files/office/relations.ts';
import { unreadable } from '../../table.ts';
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

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const main = await mainPart(archive);
  if (!main || !/workbook[^/]*\.xml$/i.test(main)) {
    throw unreadable('unsupported_format', `The file is ${otherKind(archive)}. Upload the table as XLSX or CSV.`);
  }
  const relations = await relationsOf(archive, main);
  const worksheets = new Map(relations.filter(({ kind }) => kind === 'worksheet').map(({ id, part }) => [id, part]));
  const partOf = (wanted: string): string | undefined => relations.find(({ kind }) => kind === wanted)?.part;

  const sheets: Sheet[] = [];
  const isOn = (flag = ''): boolean => flag === '1' || flag === 'true';
  let [from1904, uncalculated] = [false, false];
  await archive.visit(main, {
    open(name, attributes) {
      if (name === 'workbookPr') from1904 ||= isOn(attributes.date1904);
      if (name === 'calcPr') uncalculated = isOn(attributes.fullCalcOnLoad);
      if (name !== 'sheet') return;
      const part = worksheets.get(relationId(attributes));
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
    'ppt/presentation.xml': 'a PowerPoint presentation',
  };
  const known = Object.entries(kinds).find(([part]) => archive.sizeOf(part) !== undefined);
  return known?.[1] ?? 'a zip archive with no workbook in it';
}

async function readFormats(archive: Archive, part: string | undefined, from1904: boolean): Promise<NumberFormat[]> {
  const codes = new Map<number, string>();
  const ids: number[] = [];
  // Named styles and conditional formats have elements of the same names.
  let within = '';
  await archive.visit(part ?? '', {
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
