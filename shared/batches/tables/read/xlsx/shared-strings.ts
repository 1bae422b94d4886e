import type { Archive, XmlVisitor } from '../../../../files/office/archive.ts';
import { limits, tooLarge } from '../../table.ts';
import type { Scratch } from '../scratch-file.ts';
import { damaged } from './archive-rules.ts';

export type SharedStrings = (index: number) => string;

/**
 * Gathers the text of one string: its runs of formatting joined, and its phonetic guides left out. Some writers give a
 * cell a value beside its inline string, and a spreadsheet shows only the string.
 */
export function stringGatherer(): Required<XmlVisitor> & { take(): string } {
  let gathered = { t: '', v: '' };
  let within: 't' | 'v' | undefined;
  let inGuide = false;
  const mark = (name: string, inside: boolean): void => {
    if (name === 't' || name === 'v') within = inside ? name : undefined;
    else if (name === 'rPh') inGuide = inside;
  };
  return {
    open: (name) => mark(name, true),
    close: (name) => mark(name, false),
    text(text) {
      if (within && !inGuide && (gathered[within] += text).length > limits.rowCharacters) {
        throw tooLarge('A cell has', limits.rowCharacters, 'characters', 'Shorten it.');
      }
    },
    take() {
      // Characters that XML cannot hold, the carriage return among them, are spelt _x000D_.
      const text = (gathered.t || gathered.v).replace(/_x([\da-fA-F]{4})_/g, (_, hex: string) =>
        String.fromCharCode(parseInt(hex, 16)),
      );
      gathered = { t: '', v: '' };
      return text;
    },
  };
}

/**
 * Nearly all of a workbook's text is in this one list, and cells point anywhere into it. So it is kept on disk: the
 * strings in one file, and where each ends in another.
 */
export async function loadSharedStrings(
  scratch: Scratch,
  archive: Archive,
  part: string | undefined,
): Promise<SharedStrings> {
  const [texts, ends] = [await scratch.create(), await scratch.create()];
  await ends.append(Buffer.alloc(4));

  if (part !== undefined && archive.sizeOf(part) !== undefined) {
    const gatherer = stringGatherer();
    const found: Buffer[] = [];
    const close = (name: string): unknown =>
      name === 'si' ? found.push(Buffer.from(gatherer.take())) : gatherer.close(name);
    const chunks = archive.walk(part, { ...gatherer, close });
    while (!(await chunks.next()).done) {
      const offsets = Buffer.allocUnsafe(4 * found.length);
      let end = texts.size;
      found.forEach((text, at) => offsets.writeUInt32LE((end += text.length), 4 * at));
      await Promise.all([texts.append(Buffer.concat(found.splice(0))), ends.append(offsets)]);
    }
  }

  return (index) => {
    if (!Number.isInteger(index) || index < 0 || 4 * index + 8 > ends.size) throw damaged('a cell has lost its text');
    const range = ends.slice(4 * index, 4 * index + 8);
    return texts.slice(range.readUInt32LE(0), range.readUInt32LE(4)).toString();
  };
}
