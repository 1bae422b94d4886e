import type { Archive } from '../../files/office/archive.ts';
import { relationId, relationsOf } from '../../files/office/relations.ts';
import { pageBreak } from '../reading.ts';
import { partText } from './part-text.ts';

/** The slides in the order in which they are shown, which their parts' names do not give. Each has its notes. */
export async function slidesText(archive: Archive, main: string): Promise<string> {
  const parts = new Map((await relationsOf(archive, main)).map(({ id, part }) => [id, part]));
  const slides: string[] = [];
  await archive.visit(main, {
    open(name, attributes) {
      // Sections list the slides again, by number only.
      const part = name === 'sldId' && parts.get(relationId(attributes));
      if (part) slides.push(part);
    },
  });

  const texts: string[] = [];
  for (const slide of slides) {
    const notesPart = (await relationsOf(archive, slide)).find(({ kind }) => kind === 'notesSlide')?.part;
    const notes = notesPart && (await partText(archive, notesPart));
    texts.push([await partText(archive, slide), notes && `Notes: ${notes}`].filter(Boolean).join('\n\n'));
  }
  if (!texts.some(Boolean)) return '';
  return texts.map((text, index) => `# Slide ${index + 1}\n${text || '[no text]'}`).join(pageBreak);
}
