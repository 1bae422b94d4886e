import type { CallerHeaders } from '../caller-headers.ts';
import type { Endpoint, PassedHeaders } from '../contract.ts';
import { at } from '../tolerant.ts';

/** The only version that takes these parameters. A body that has one was written for it. */
const [oldVersion, oldParameters] = ['2023-06-01', ['temperature', 'top_p', 'top_k']];

/** A translated request is in our SDK's version, whichever its caller names. */
export function passHeaders(endpoint: Endpoint, body: unknown, given: CallerHeaders): PassedHeaders {
  const betas = [...new Set(given['anthropic-beta']?.match(/[^, ]+/g))].sort().join() || undefined;
  const implied = oldParameters.some((name) => at(body, name) !== undefined) ? oldVersion : undefined;
  const version = endpoint === '/v1/messages' ? (given['anthropic-version'] ?? implied) : undefined;
  return betas || version ? JSON.stringify({ 'anthropic-beta': betas, 'anthropic-version': version }) : null;
}
