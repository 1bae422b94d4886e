import { getPathNoStrict } from 'hono/utils/url';
import type { HonoRequest } from 'hono';
import { readBatchTerms, type Terms } from '../../../shared/calls/terms.ts';

/** `/batch` or `/batch/{duration}`. Whatever stands before the API's own root is meant as a duration. */
const prefix = /^\/batch(?:\/(?!(?:v1|openai)(?:\/|$))(\d[^/]*|[^/]+(?=\/(?:v1|openai)(?:\/|$))))?(?=\/|$)/;

/** What the routes go by, so that each answers under the prefix as it does without it. */
export const withoutBatchPrefix = (path: string): string => path.replace(prefix, '') || '/';

/** Undefined for a request that is not under the prefix. */
export function batchTermsOf(request: HonoRequest): Terms | undefined {
  const match = prefix.exec(getPathNoStrict(request.raw));
  return match ? readBatchTerms(match[1], request.header()) : undefined;
}
