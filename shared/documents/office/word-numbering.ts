import type { Archive } from '../../files/office/archive.ts';

/** What a paragraph or its style says of its place in a list. */
interface Place {
  style?: string;
  list?: string;
  level?: string;
}

/** Gives the label of the next paragraph, such as "4.2" or "(b)", and counts it. */
export type NumberOf = (place: Place) => string | undefined;

interface Level {
  start: number;
  format: string;
  /** As in "%1.%2". */
  pattern: string;
}

/** A list is a use of a definition. Those that share a definition count on together, unless one starts a level anew. */
interface List {
  definition: string;
  levels: Level[];
  restarts: Map<number, number>;
}

export async function readNumbering(archive: Archive, part = '', stylesPart = ''): Promise<NumberOf> {
  const [lists, styles] = [await readLists(archive, part), await readStyles(archive, stylesPart)];
  const counts = new Map<string, number[]>();
  return (place) => {
    let { list: id, level: depth, style } = place;
    for (let steps = 0; style !== undefined && steps < 20; steps++) {
      const inherited = styles.get(style);
      [id, depth, style] = [id ?? inherited?.list, depth ?? inherited?.level, inherited?.style];
    }
    const [list, at] = [lists.get(id ?? ''), Number(depth ?? 0)];
    const level = list?.levels[at];
    if (!list || !level) return undefined;
    if (level.format === 'bullet') return '-'.repeat(at + 1);

    const earlier = counts.get(list.definition) ?? [];
    const count = Array.from({ length: at }, (_, above) => earlier[above] ?? list.levels[above]?.start ?? 1);
    count.push(list.restarts.get(at) ?? (earlier[at] ?? level.start - 1) + 1);
    list.restarts.delete(at);
    counts.set(list.definition, count);
    return level.pattern.replace(/%(\d)/g, (_, n: string) => spell(count[+n - 1] ?? 1, list.levels[+n - 1]?.format));
  };
}

async function readLists(archive: Archive, part: string): Promise<Map<string, List>> {
  const [definitions, lists] = [new Map<string, Level[]>(), new Map<string, List>()];
  let list: List = { definition: '', levels: [], restarts: new Map() };
  let at = 0;
  await archive.visit(part, {
    open(name, { 'w:val': value = '', 'w:abstractNumId': definition = '', 'w:numId': id = '', 'w:ilvl': depth }) {
      if (name === 'abstractNum' || name === 'num') list = { definition, levels: [], restarts: new Map() };
      if (name === 'abstractNum') definitions.set(definition, list.levels);
      if (name === 'num') lists.set(id, list);
      if (name === 'abstractNumId')
        Object.assign(list, { definition: value, levels: [...(definitions.get(value) ?? [])] });
      if (depth !== undefined) at = Math.min(8, Number(depth));
      if (name === 'lvl') list.levels[at] = { start: 0, format: 'decimal', pattern: '' };
      if (name === 'startOverride') list.restarts.set(at, Number(value));
      const level = list.levels[at];
      if (level && name === 'start') level.start = Number(value);
      if (level && name === 'numFmt') level.format = value;
      if (level && name === 'lvlText') level.pattern = value;
    },
  });
  return lists;
}

/** A heading is numbered by its style, or by the style that it is based on. */
async function readStyles(archive: Archive, part: string): Promise<Map<string, Place>> {
  const styles = new Map<string, Place>();
  let place: Place = {};
  await archive.visit(part, {
    open(name, { 'w:val': value, 'w:styleId': id = '' }) {
      if (name === 'style') styles.set(id, (place = {}));
      if (name === 'basedOn') place.style = value;
      if (name === 'numId') place.list = value;
      if (name === 'ilvl') place.level = value;
    },
  });
  return styles;
}

const romanDigits = ['', '0', '00', '000', '01', '1', '10', '100', '1000', '02'];

function spell(count: number, format = ''): string {
  if (format === 'none') return '';
  if (!/Letter|Roman/.test(format) || !(count >= 1 && count < 1000)) return String(count);
  const letter = String.fromCharCode(97 + ((count - 1) % 26)).repeat(Math.ceil(count / 26));
  const roman = String(count)
    .padStart(3, '0')
    .replace(/\d/g, (digit, place: number) =>
      (romanDigits[+digit] ?? '').replace(/\d/g, (sign) => ['cdm', 'xlc', 'ivx'][place]?.[+sign] ?? ''),
    );
  const text = format.endsWith('Letter') ? letter : roman;
  return format.startsWith('upper') ? text.toUpperCase() : text;
}
