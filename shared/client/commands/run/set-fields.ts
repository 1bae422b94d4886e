import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Twolane } from '../../twolane.ts';
import type { ProfileField } from '../../types/profile.ts';
import { openFile } from '../input/read-files.ts';
import { isUrl } from './url-list.ts';

/** What --set gives: values for the service as they are, and documents on this machine. */
export interface Fields {
  values: Record<string, unknown>;
  files: { field: string; filename: string; content: Blob }[];
}

export async function readFields(
  fields: Pick<ProfileField, 'name' | 'type'>[],
  set: Record<string, string>,
): Promise<Fields> {
  const read: Fields = { values: {}, files: [] };
  for (const [field, text] of Object.entries(set)) {
    const type = fields.find(({ name }) => name === field)?.type;
    if (type !== 'file' || isReference(text)) read.values[field] = valueOf(type, text);
    else read.files.push({ field, filename: path.basename(text), content: await openFile(text) });
  }
  return read;
}

/** Whether the service can reach this document by itself. */
const isReference = (text: string): boolean => isUrl(text) || (/^file-\w+$/.test(text) && !existsSync(text));

/** What does not convert stays text, for the service to refuse by name. */
function valueOf(type: ProfileField['type'] | undefined, text: string): unknown {
  if (type === 'number' && text.trim() && Number.isFinite(Number(text))) return Number(text);
  return type === 'boolean' && /^(true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text;
}

/** Uploads the documents, once for all the jobs, and gives `use` the whole input. */
export async function withUploads(
  client: Twolane,
  { values, files }: Fields,
  keepsUploads: boolean,
  use: (input: Record<string, unknown>) => Promise<void>,
): Promise<void> {
  const uploads: Record<string, string> = {};
  try {
    for (const { field, filename, content } of files) {
      uploads[field] = (await client.files.upload(content, { filename })).id;
    }
    await use({ ...values, ...uploads });
  } finally {
    // Housekeeping removes what this leaves behind.
    if (!keepsUploads) await Promise.allSettled(Object.values(uploads).map((id) => client.files.delete(id)));
  }
}
