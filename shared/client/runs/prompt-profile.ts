import type { InlineProfile } from '../types/profile.ts';

/** A prompt whose placeholders are fields' names, and the name that its author wrote for each. */
export interface Prompt {
  template: string;
  fields: InlineProfile['fields'];
  columns: Record<string, string>;
}

const placeholder = /\{\{\{([^{}]*)\}\}\}|\{\{([^{}]*)\}\}/g;

/** A column may be called anything, and a field only such as `customer_name`. */
export function readPrompt(text: string): Prompt {
  const tags = [...text.matchAll(placeholder)].map(([, triple, double]) => (triple ?? double ?? '').trim());
  const rest = (tag: string): string => tag.slice(1).trim();
  // "# of items" is a column, unless something closes it as a section.
  const sections = tags
    .filter((tag) => /^[#^]/.test(tag) && tags.some((end) => end[0] === '/' && rest(end) === rest(tag)))
    .map(rest);
  const names = new Map<string, string>();
  const template = text.replace(placeholder, () => {
    const tag = tags.shift() ?? '';
    const [mark, column] = /^[#^/]/.test(tag) && sections.includes(rest(tag)) ? [tag[0], rest(tag)] : ['', tag];
    if (!names.has(column)) names.set(column, fieldName(column, [...names.values()]));
    return `{{${mark}${names.get(column)}}}`;
  });
  // Where one cell is all that a row has to say, an empty one is not worth asking about.
  const required = names.size === 1 && sections.length === 0;
  return {
    template,
    fields: [...names.values()].map((name) => ({ name, type: 'text', required })),
    columns: Object.fromEntries([...names].map(([column, name]) => [name, column])),
  };
}

/** An empty `{{}}` is read as a column with no name. */
export const hasEmptyTag = ({ columns }: Prompt): boolean => Object.values(columns).includes('');

/** With no schema, its answer is plain text. */
export function promptProfile({ template, fields }: Prompt, schema?: object): InlineProfile {
  return { fields, prompt: { user: template }, output: schema && { type: 'json', schema } };
}

function fieldName(column: string, taken: string[]): string {
  const plain = column.toLowerCase().replaceAll(/[ -]+/g, '_');
  const isFree = (name: string) => ![...taken, 'steps', 'constructor'].includes(name);
  let name = /^[a-z][a-z0-9_]{0,63}$/.test(plain) ? plain : undefined;
  for (let number = taken.length + 1; !name || !isFree(name); number++) name = `column_${number}`;
  return name;
}
