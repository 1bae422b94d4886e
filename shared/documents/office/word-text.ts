import { zipSync } from 'fflate';
import mammoth from 'mammoth';
import type { Archive, ArchiveRules } from '../../files/office/archive.ts';
import { relationsOf } from '../../files/office/relations.ts';
import { messageOf } from '../../platform/errors.ts';
import { htmlText } from '../text/html-text.ts';
import { drawingText, partText } from './part-text.ts';
import { spellOut } from './spell-out.ts';
import { readNumbering } from './word-numbering.ts';

const options = {
  styleMap: ['comment-reference => sup', 'p.Title => h1:fresh'],
  convertImage: mammoth.images.imgElement(() => Promise.resolve({ src: '' })),
  includeEmbeddedStyleMap: false,
};

/** The body with its tables, footnotes and comments, with tracked changes accepted. Then what stands outside it. */
export async function wordText(archive: Archive, main: string, rules: ArchiveRules): Promise<string> {
  const relations = await relationsOf(archive, main);
  const partsOf = (...kinds: string[]) => relations.filter(({ kind }) => kinds.includes(kind)).map(({ part }) => part);
  const numberOf = await readNumbering(archive, partsOf('numbering')[0], partsOf('styles')[0]);

  // Mammoth believes what a zip says of its sizes, so it gets a new one, of parts that have been held to them.
  const parts: Record<string, Uint8Array> = {};
  for (const part of new Set([
    main,
    '[Content_Types].xml',
    ...partsOf('styles', 'footnotes', 'endnotes', 'comments'),
  ])) {
    for (const name of [part, part.replace(/[^/]*$/, '_rels/$&.rels'), '_rels/.rels']) {
      if (name === main || archive.sizeOf(name) !== undefined) parts[name] ??= await archive.read(name);
    }
  }
  parts[main] = Buffer.from(spellOut(Buffer.from(parts[main] ?? []).toString(), numberOf));
  const { value: html } = await mammoth
    .convertToHtml({ buffer: Buffer.from(zipSync(parts, { level: 0 })) }, options)
    .catch((error: unknown) => Promise.reject(rules.damaged(messageOf(error).slice(0, 200))));

  const around = new Set<string>();
  for (const { kind, part } of relations) {
    const read = /^(header|footer)$/.test(kind) ? partText : /^(chart|diagramData)$/.test(kind) && drawingText;
    const text = read && (await read(archive, part));
    if (text && /\p{L}/u.test(text)) around.add(`[${kind.replace('Data', '')}: ${text}]`);
  }
  // The arrows lead back from a note to its place.
  const body = htmlText(html.replace(/ ?<a href="#[^"]*">↑<\/a>/g, ''), { addresses: true });
  return [body, ...around].join('\n\n');
}
