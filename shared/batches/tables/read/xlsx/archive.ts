import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { messageOf, Refusal } from '../../../../platform/errors.ts';
import { limits, tooLarge, unreadable } from '../../table.ts';
import type { ScratchFile } from '../scratch-file.ts';

/** Names come without their namespace prefix, which writers choose freely. */
export interface XmlVisitor {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
}

export interface Archive {
  /** The unpacked size of a part. Undefined where there is none. */
  sizeOf(part: string): number | undefined;
  /** Feeds a part to `visitor`, and pauses after each chunk so that the caller can take what it has gathered. */
  walk(part: string, visitor: XmlVisitor): AsyncGenerator<void, void>;
}

const maxParts = 10_000;
const maxXmlDepth = 64;

export const unpacksTooFar = (): Refusal =>
  tooLarge('The workbook unpacks to', limits.bytes / 1e6, 'MB', 'Split it, or save the sheet as CSV.');

export const damaged = (detail: string): Refusal =>
  unreadable('damaged_workbook', `The workbook is damaged (${detail}). Open it in a spreadsheet and save it again.`);

class ScratchReader extends yauzl.RandomAccessReader {
  readonly #file: ScratchFile;

  constructor(file: ScratchFile) {
    super();
    this.#file = file;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.#file.stream(start, end), { objectMode: false });
  }
}

/** The limit is held against the sizes that the archive declares, and yauzl stops a part that outgrows its own. */
export async function openArchive(file: ScratchFile): Promise<Archive> {
  const entries = new Map<string, yauzl.Entry>();
  let zip: yauzl.ZipFile;
  try {
    zip = await yauzl.fromRandomAccessReaderPromise(new ScratchReader(file), file.size, { autoClose: false });
    if (zip.entryCount > maxParts) throw tooLarge('The workbook has', maxParts, 'parts', 'Save the sheet by itself.');
    let bytes = 0;
    for await (const entry of zip.eachEntry()) {
      entries.set(entry.fileName.toLowerCase(), entry);
      if ((bytes += entry.uncompressedSize) > limits.bytes) throw unpacksTooFar();
    }
  } catch (error) {
    throw blamed(error);
  }

  return {
    sizeOf: (part) => entries.get(part.toLowerCase())?.uncompressedSize,
    async *walk(part, visitor) {
      const entry = entries.get(part.toLowerCase());
      if (!entry) throw damaged(`it has no ${part}`);
      const write = xmlWriter(visitor);
      const decoder = new TextDecoder('utf-8', { fatal: true });
      let checksum = 0;
      try {
        for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
          checksum = crc32(chunk, checksum);
          write(decoder.decode(chunk, { stream: true }));
          yield;
        }
        write(null);
      } catch (error) {
        throw blamed(error);
      }
      if (checksum !== entry.crc32) throw damaged(`${part} fails its checksum`);
    },
  };
}

/** An error of this machine's disk is not the file's fault. */
function blamed(error: unknown): unknown {
  if (error instanceof Refusal || (error instanceof Error && 'syscall' in error)) return error;
  return damaged(messageOf(error).slice(0, 200));
}

/** saxes expands no entity that a document defines, but gathers a text or a nest of tags however large. */
function xmlWriter(visitor: XmlVisitor): (text: string | null) => void {
  const parser = new SaxesParser({ position: false, xmlns: false });
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let [depth, sinceTag] = [0, 0];
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > maxXmlDepth) throw damaged('its XML is nested too deeply');
    sinceTag = 0;
    visitor.open?.(local(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    visitor.close?.(local(name));
  });
  parser.on('text', (text) => visitor.text?.(text));
  parser.on('cdata', (text) => visitor.text?.(text));
  return (text) => {
    if ((sinceTag += text?.length ?? 0) > 2 * limits.rowCharacters) {
      throw tooLarge('A cell has', limits.rowCharacters, 'characters', 'Shorten it.');
    }
    parser.write(text);
  };
}
