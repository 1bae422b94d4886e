import type { HonoRequest } from 'hono';
import { messageOf, Refusal } from '../../../shared/platform/errors.ts';
import { parseJson, type Json } from '../../../shared/platform/parse-json.ts';

/** Room for the largest request that a provider takes. */
const maxBodyBytes = 50e6;

export const noBody: Json = { value: undefined, text: '' };

export async function readJson(request: HonoRequest, optional = false): Promise<Json> {
  const tooLarge = () =>
    new Refusal(413, 'body_too_large', `The request body is over the limit of ${maxBodyBytes / 1e6} MB.`);
  if (Number(request.header('content-length')) > maxBodyBytes) throw tooLarge();
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of (request.raw.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((bytes += chunk.length) > maxBodyBytes) throw tooLarge();
      chunks.push(chunk);
    }
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : new Refusal(400, 'incomplete_body', `The request body ended early: ${messageOf(error)}.`);
  }
  return optional && bytes === 0 ? noBody : parseJson(Buffer.concat(chunks), 'The request body');
}
