import * as z from 'zod';
import type { Stores } from '../platform/blobs.ts';
import { invalid } from '../platform/errors.ts';
import { validate } from '../platform/validate.ts';
import type { FileRow } from './files.ts';
import { readMultipart, type Upload } from './read-multipart.ts';
import { receiveFile } from './store-file.ts';

/** OpenAI's 200 MB, in the larger sense of the word. The platform takes little more in one request. */
const maxFileBytes = 200 * 2 ** 20;

export const filePurpose = z.enum(['batch', 'user_data', 'vision', 'assistants']);

const lifetime = z.coerce.number().int().min(3600).max(2_592_000);
export const expiresAfter = z.strictObject({ anchor: z.literal('created_at'), seconds: lifetime });

export const uploadFields = z.strictObject({
  purpose: filePurpose.default('user_data'),
  'expires_after[anchor]': expiresAfter.shape.anchor.optional(),
  'expires_after[seconds]': lifetime.optional(),
});

export function uploadFile(services: Stores, ownerId: string, upload: Upload): Promise<FileRow> {
  const limit = { bytes: maxFileBytes, remedy: 'Send a larger one in parts, through /v1/uploads.' };
  return receiveFile(services, ownerId, async (blob) => {
    const { fields, filename, saved } = await readMultipart(upload, 'file', limit, (content) =>
      services.blobs.write(blob, content),
    );
    const { purpose, 'expires_after[seconds]': expiresSeconds } = validate(uploadFields, fields);
    // An empty batch file is reported by its batch, with the other faults that a file can have.
    if (saved === 0 && purpose !== 'batch') throw invalid('file', 'empty_file', 'is empty.');
    return { filename, purpose, bytes: saved, expiresSeconds };
  });
}
