export type AnswerType = 'string' | 'number' | 'boolean' | 'choice';

/** A part of the answer, which becomes a column of the results. */
export interface AnswerField {
  name: string;
  type: AnswerType;
  /** For a choice, the options with commas between them. For any other, a word to the model. */
  detail: string;
}

export const optionsOf = (detail: string): string[] => [
  ...new Set(detail.split(',').flatMap((option) => option.trim() || [])),
];

function propertyOf({ type, detail }: AnswerField): object {
  if (type === 'choice') return { type: 'string', enum: optionsOf(detail) };
  return { type, description: detail.trim() || undefined };
}

/** What is left to do before the fields make a schema, if anything. */
export function stepLeft(fields: AnswerField[]): string | undefined {
  const names = fields.map(({ name }) => name.trim());
  if (names.includes('')) return 'Name each field';
  if (new Set(names).size < names.length) return 'Give each field a name of its own';
  const bare = fields.find(({ type, detail }) => type === 'choice' && optionsOf(detail).length < 2);
  return bare && `List two or more options for "${bare.name.trim()}"`;
}

export function schemaOf(fields: AnswerField[]): object {
  const properties = Object.fromEntries(fields.map((field) => [field.name.trim(), propertyOf(field)]));
  return { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
}
