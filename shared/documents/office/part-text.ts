import type { Archive } from '../../files/office/archive.ts';
import { relationId, relationsOf } from '../../files/office/relations.ts';
import { rowText } from '../text/row-text.ts';

/** What a slide repeats from its master, and the picture of the slide on a page of notes. */
const furniture = new Set(['sldNum', 'dt', 'ftr', 'hdr', 'sldImg']);

/** The paragraphs and tables of a slide, of its notes, or of a page's header, with its charts and diagrams. */
export async function partText(archive: Archive, part: string): Promise<string> {
  const lines: string[] = [];
  const drawings = new Map<number, string>();
  let [line, inText, isFurniture, fallbacks] = ['', false, false, 0];
  let row: string[] | undefined;
  let cellStart = 0;
  await archive.visit(part, {
    open(name, attributes) {
      // It repeats the choice before it, for older programs.
      if (name === 'Fallback') fallbacks++;
      if (fallbacks > 0) return;
      if (name === 't') inText = true;
      if (name === 'ph') isFurniture = furniture.has(attributes.type ?? '');
      if (name === 'br' || (name === 'tab' && line)) line += name === 'br' ? '\n' : '\t';
      if (name === 'rPr' && Number.parseInt(attributes.baseline ?? '') > 0) line += '^';
      if (name === 'tr') row = [];
      if (name === 'tc') cellStart = lines.length;
      if (name === 'chart') drawings.set(lines.push('') - 1, relationId(attributes));
      if (name === 'relIds') drawings.set(lines.push('') - 1, attributes['r:dm'] ?? '');
    },
    text: (text) => void (inText && (line += text)),
    close(name) {
      if (name === 'Fallback') fallbacks--;
      if (fallbacks > 0) return;
      if (name === 't') inText = false;
      if (name === 'sp') isFurniture = false;
      if (name === 'p' && !isFurniture) lines.push(line.replace(/\^$/, '').trim());
      if (name === 'p') line = '';
      if (name === 'tc') row?.push(lines.splice(cellStart).join(' '));
      if (name === 'tr') lines.push(rowText(row?.splice(0) ?? []));
    },
  });

  const relations = drawings.size > 0 ? await relationsOf(archive, part) : [];
  for (const [at, id] of drawings)
    lines[at] = await drawingText(archive, relations.find((each) => each.id === id)?.part);
  return lines.filter(Boolean).join('\n');
}

/** A diagram's boxes, or a chart's titles and then a line for the name, the categories and the values of each series. */
export async function drawingText(archive: Archive, part = ''): Promise<string> {
  const lines: string[] = [];
  let [text, inText, point] = ['', false, 0];
  let points: string[] = [];
  await archive.visit(part, {
    open(name, { idx }) {
      inText = name === 't' || name === 'v';
      if (name === 'pt') point = Math.min(Number(idx) || 0, points.length + 1000);
    },
    text: (more) => void (inText && (text += more)),
    close(name) {
      inText = false;
      if (name === 'p') lines.push(text.trim());
      if (name === 'v') points[point] = text;
      if (name === 'p' || name === 'v') text = '';
      if (!/^(tx|cat|val|xVal|yVal|lvl)$/.test(name)) return;
      lines.push(rowText(Array.from(points, (each: string | undefined) => each ?? '')));
      [points, point] = [[], 0];
    },
  });
  return lines.filter(Boolean).join('\n');
}
