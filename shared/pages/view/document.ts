import { tag, type Content, type Tag } from './markup.ts';
import { isFields, none, words, type Fields } from './values.ts';

/** A value that fits beside its name, or in a table's cell. */
const shortText = 80;
const mostColumns = 8;
/** Below this, nesting is shown as JSON, which no answer can make too deep to draw. */
const deepest = 8;

const isPlain = (value: unknown): boolean => !isFields(value) && !Array.isArray(value);
const isShort = (value: unknown): boolean =>
  typeof value === 'string' ? value.length <= shortText && !value.includes('\n') : isPlain(value);

function textOf(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'Yes' : 'No';
  if (value == null || value === '') return none;
  return typeof value === 'string' ? value : JSON.stringify(value);
}

export const titleOf = (value: unknown): string | undefined =>
  isFields(value) && typeof value.title === 'string' && value.title ? value.title : undefined;

/** An element that holds a value as text, written in whichever direction its language is. */
export const written = (name: string, value: unknown): Tag => tag(name, { dir: 'auto' }, textOf(value));

/** Any JSON value, set as a document. Every string in it becomes text, never markup or a link. */
export function documentOf(value: unknown): Tag {
  return tag('article', { class: 'document' }, block(value, 0));
}

export function block(value: unknown, depth: number): Content {
  if (isPlain(value))
    return textOf(value)
      .split(/\n{2,}/)
      .map((text) => written('p', text));
  if (depth > deepest) return written('p', value);
  if (Object.keys(value as object).length === 0) return written('p', none);
  return Array.isArray(value) ? items(value, depth) : sections(value as Fields, depth);
}

function sections(value: Fields, depth: number): Content {
  const title = titleOf(value);
  const heading = (level: number, text: string) => written(`h${Math.min(6, level)}`, text);
  const entries = Object.entries(value).filter(([name]) => !(title && name === 'title'));
  return [
    title && heading(depth + 2, title),
    entries.map(([name, inner]) =>
      isShort(inner)
        ? tag('dl', {}, tag('dt', {}, words(name)), written('dd', inner))
        : tag('section', {}, heading(depth + 3, words(name)), block(inner, depth + 1)),
    ),
  ];
}

function items(value: unknown[], depth: number): Content {
  const rows = value.filter(isFields);
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const fits =
    rows.length === value.length &&
    columns.length <= mostColumns &&
    rows.every((row) => Object.values(row).every(isShort));
  if (!fits) {
    const entries = value.map((item) => tag('li', {}, block(item, depth + 1)));
    return tag(rows.length > 0 ? 'ol' : 'ul', {}, entries);
  }
  const head = columns.map((name) => tag('th', { scope: 'col' }, words(name)));
  const cells = (row: Fields) => columns.map((name) => written('td', Object.hasOwn(row, name) ? row[name] : null));
  const body = rows.map((row) => tag('tr', {}, cells(row)));
  return tag('table', {}, tag('thead', {}, tag('tr', {}, head)), tag('tbody', {}, body));
}
