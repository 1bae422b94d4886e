// Azure OpenAI's URLs are other spellings of ours: /openai/…, /openai/v1/… and /openai/deployments/{model}/….
import type { HonoRequest } from 'hono';
import { isObject, withMembers } from '../../../shared/platform/json-text.ts';
import type { Json } from '../../../shared/platform/parse-json.ts';

/** Python's client leaves the slashes of a model's name as they are, so the name runs up to a route that we know. */
const deployment =
  '/deployments/(.+?)(?=/(?:chat/completions|responses|embeddings|images|batches|files|models)(?:/|$))';
const root = new RegExp(`^/openai(?:/v1)?(?:${deployment})?(?=/|$)`);
const namesModel = new RegExp(`/openai(?:/v1)?${deployment}`);

/** Azure's clients add this to every query. Each version gets the same answer. */
export const apiVersion = 'api-version';

export const asOurPath = (path: string): string => path.replace(root, '/v1');

/** As on Azure, a deployment in the URL is the model, whatever the body names. */
export function withDeployment(request: HonoRequest, body: Json): Json {
  // A batch's lines name their own models.
  if (request.path.startsWith('/v1/batches') || !isObject(body.value)) return body;
  const name = namesModel.exec(request.url.split('?', 1)[0] ?? '')?.[1];
  const model = name && decode(name);
  if (!model || model === body.value.model) return body;
  return { value: { ...body.value, model }, text: withMembers(body.text, { model }) };
}

/** A name that is badly escaped is no model's, and is refused as that. */
function decode(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
