export const focusEnding = /\.focus\.md$/i;

/** Hidden files and Office's locks, which no one thinks of as files. */
export const isAside = (name: string): boolean => /^(\.|~\$)|^(thumbs\.db|desktop\.ini)$/i.test(name);

/** The field that a run's documents go into: the first that needs one, or else the first that takes one. */
export function documentField<Field extends { type: string; required?: boolean }>(fields: Field[]): Field | undefined {
  const files = fields.filter(({ type }) => type === 'file');
  return files.find(({ required }) => required) ?? files[0];
}

/** Whether a refusal that names `param` is of this one document, and not of what the whole run asks. */
export function isOwnFault(param: string | null, field: string, { focus }: { focus?: string }): boolean {
  const ofFocus = focus ? ['input.focus', 'input.image', 'input.image_caption'] : [];
  return [null, 'file', 'bytes', 'input', `input.${field}`, ...ofFocus].includes(param);
}

/** A message is shown beside its document's name, and the field and the upload's id mean nothing to the user. */
export function withoutFieldName(message: string, field: string): string {
  return message.replace(new RegExp(`^input\\.${field}(: the file ".*" \\(file-\\w+\\))? `), 'It ');
}
