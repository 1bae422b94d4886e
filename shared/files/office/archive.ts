import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { messageOf, Refusal } from '../../platform/errors.ts';

/** Names come without their namespace prefix, which writers choose freely. */
export interface XmlVisitor {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** A zip of XML parts, as Office files are. */
export interface Archive {
  /** The unpacked size of a part. Undefined where there is none. */
  sizeOf(part: string): number | undefined;
  read(part: string): Promise<Buffer>;
  /** Feeds a part to `visitor`, and pauses after each chunk so that the caller can take what it has gathered. */
  walk(part: string, visitor: XmlVisitor): AsyncGenerator<void, void>;
  /** Feeds it the whole of a part whose content will be held in memory. A part that is absent is taken as empty. */
  visit(part: string, visitor: XmlVisitor): Promise<void>;
}

export interface Bytes {
  size: number;
  stream(start: number, end: number): AsyncIterable<Buffer> | Iterable<Buffer>;
}

/** A reader's limits, and its refusals in the words of what it reads. */
export interface ArchiveRules {
  /** Of all the parts, unpacked. */
  maxBytes: number;
  /** Between two tags. */
  maxCharacters: number;
  unpacksTooFar(): Refusal;
  tooManyParts(limit: number): Refusal;
  textTooLong(): Refusal;
  damaged(detail: string): Refusal;
}

const maxParts = 10_000;
const maxXmlDepth = 64;
/** Real ones are a few kilobytes, or megabytes where styles have piled up. */
const maxVisitedBytes = 20e6;

class RangeReader extends yauzl.RandomAccessReader {
  readonly #file: Bytes;

  constructor(file: Bytes) {
    super();
    this.#file = file;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.#file.stream(start, end), { objectMode: false });
  }
}

/** The limit is held against the sizes that the archive declares, and yauzl stops a part that outgrows its own. */
export async function openArchive(file: Bytes, rules: ArchiveRules): Promise<Archive> {
  const entries = new Map<string, yauzl.Entry>();
  let zip: yauzl.ZipFile;
  try {
    zip = await yauzl.fromRandomAccessReaderPromise(new RangeReader(file), file.size, { autoClose: false });
    if (zip.entryCount > maxParts) throw rules.tooManyParts(maxParts);
    let bytes = 0;
    for await (const entry of zip.eachEntry()) {
      entries.set(entry.fileName.toLowerCase(), entry);
      if ((bytes += entry.uncompressedSize) > rules.maxBytes) throw rules.unpacksTooFar();
    }
  } catch (error) {
    throw blamed(error, rules);
  }

  async function* chunksOf(part: string): AsyncGenerator<Buffer> {
    const entry = entries.get(part.toLowerCase());
    if (!entry) throw rules.damaged(`it has no ${part}`);
    let checksum = 0;
    try {
      for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch (error) {
      throw blamed(error, rules);
    }
    if (checksum !== entry.crc32) throw rules.damaged(`${part} fails its checksum`);
  }

  const archive: Archive = {
    sizeOf: (part) => entries.get(part.toLowerCase())?.uncompressedSize,
    read: (part) => buffer(chunksOf(part)),
    async *walk(part, visitor) {
      const write = xmlWriter(visitor, rules);
      const decoder = new TextDecoder('utf-8', { fatal: true });
      try {
        for await (const chunk of chunksOf(part)) {
          write(decoder.decode(chunk, { stream: true }));
          yield;
        }
        write(null);
      } catch (error) {
        throw blamed(error, rules);
      }
    },
    async visit(part, visitor) {
      const size = archive.sizeOf(part);
      if (size === undefined) return;
      if (size > maxVisitedBytes) throw rules.damaged(`${part} is over ${maxVisitedBytes / 1e6} MB`);
      await Array.fromAsync(archive.walk(part, visitor));
    },
  };
  return archive;
}

/** An error of this machine's disk is not the file's fault. */
function blamed(error: unknown, rules: ArchiveRules): unknown {
  if (error instanceof Refusal || (error instanceof Error && 'syscall' in error)) return error;
  return rules.damaged(messageOf(error).slice(0, 200));
}

/** saxes expands no entity that a document defines, but gathers a text or a nest of tags however large. */
function xmlWriter(visitor: XmlVisitor, rules: ArchiveRules): (text: string | null) => void {
  const parser = new SaxesParser({ position: false, xmlns: false });
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let [depth, sinceTag] = [0, 0];
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > maxXmlDepth) throw rules.damaged('its XML is nested too deeply');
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
    if ((sinceTag += text?.length ?? 0) > rules.maxCharacters) throw rules.textTooLong();
    parser.write(text);
  };
}
