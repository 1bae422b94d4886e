import { renameSync } from 'node:fs';
import { z } from 'zod';
import { ApiError } from '../faults/api-error.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { spoolForm, tooLarge } from '../http/receive-body.ts';
import { storedFileRoutes } from '../openai/file-routes.ts';
import { unixSeconds } from '../openai/request-rules.ts';
import { newId } from '../random/ids.ts';
import type { StoredFile } from '../state/simulation.ts';
import { checkParams } from './errors.ts';

const maxFileBytes = 512e6;

const uploadFields = z.strictObject({
  purpose: z.enum(['fine-tune', 'batch', 'ocr']).default('fine-tune'),
  visibility: z.enum(['workspace', 'user']).optional(),
  expiry: z.coerce.number().int().optional(),
});

export const fileRoutes: Route[] = [
  { method: 'POST', pattern: /^\/v1\/files$/, operation: 'upload', spool: spoolForm, handle: upload },
  ...storedFileRoutes(render),
];

function upload({ sim, account, spooled }: ApiRequest): Reply {
  if (!spooled) throw new ApiError(422, 'Field required', { param: 'file', code: 'missing' });
  const { path, size: bytes, filename = '' } = spooled;
  const { purpose } = checkParams(uploadFields, spooled.fields);
  if (bytes > maxFileBytes) throw tooLarge(maxFileBytes);
  if (bytes === 0 || (purpose === 'batch' && !filename.endsWith('.jsonl')))
    throw new ApiError(422, 'Invalid file format.');
  const file = {
    id: newId(''),
    account,
    createdAt: Date.now(),
    deleted: false,
    filename,
    purpose,
    bytes,
    expiresAt: null,
  };
  renameSync(path, sim.files.path(file.id, 'content'));
  sim.files.save(file);
  return { json: render(file) };
}

function render({ id, bytes, createdAt, filename, purpose }: StoredFile): object {
  const isResult = purpose === 'batch_output';
  return {
    id,
    object: 'file',
    bytes,
    created_at: unixSeconds(createdAt),
    filename,
    purpose: isResult ? 'batch' : purpose,
    sample_type: isResult ? 'batch_result' : 'batch_request',
    source: isResult ? 'mistral' : 'upload',
    deleted: false,
  };
}
