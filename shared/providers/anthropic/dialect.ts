import { memberAt, tryParse } from '../../platform/json-text.ts';
import type { ProviderSettings } from '../../platform/provider-settings.ts';
import type { Dialect, Endpoint, Outcome, ResultLine } from '../contract.ts';
import { salvageCustomId } from '../failures.ts';
import { at, textAt } from '../tolerant.ts';
import { cachePrefixOf } from './cache-prefix.ts';
import { chatToMessages } from './chat-to-messages.ts';
import { fitProfileRequest } from './fit-profile-request.ts';
import { passHeaders } from './pass-headers.ts';
import { readAnswer, readError } from './read-answer.ts';

export const anthropicDialect = ({ batch }: ProviderSettings): Dialect => ({
  endpoints: ['/v1/messages', '/v1/chat/completions'],
  limits: {
    batchRequests: 100_000,
    batchBytes: 256e6,
    batchEmbeddingInputs: 0,
    requestBytes: 32e6,
    // What fits a request of 32 MB once it is in base64, with room for the prompt.
    pdf: { bytes: 23e6, pages: 600 },
    // 10 MB in base64.
    pictures: { formats: ['png', 'jpeg', 'webp', 'gif'], bytes: 7.5e6, pixels: 8000 },
  },
  marksBatches: false,
  catalogue: 'anthropic',
  hasBatch: () => batch,
  modelNamed: (name) => name,
  fitProfileRequest,
  passHeaders,
  cachePrefixOf,
  blame: (failure) => failure,
  toRequest: (endpoint, body) => (endpoint === '/v1/messages' ? body : chatToMessages(body)),
  toLine: (customId, _, request) => `{"custom_id":"${customId}","params":${request}}`,
  readLine(endpoint, text): ResultLine {
    const line = tryParse(text);
    const customId = textAt(line, 'custom_id');
    const outcome = outcomeOf(endpoint, at(line, 'result'), text);
    return customId && outcome ? { customId, outcome } : { customId: salvageCustomId(text), outcome: null };
  },
});

/** The status that each type of error has on a sync call. A results line gives the type alone. */
const statuses: Record<string, number> = {
  invalid_request_error: 400,
  authentication_error: 401,
  billing_error: 402,
  permission_error: 403,
  not_found_error: 404,
  request_too_large: 413,
  rate_limit_error: 429,
  overloaded_error: 529,
};

function outcomeOf(endpoint: Endpoint, result: unknown, text: string): Outcome | null {
  switch (at(result, 'type')) {
    case 'succeeded':
      return readAnswer(endpoint, at(result, 'message'), () => memberAt(text, 'result', 'message') ?? '', undefined);
    case 'errored': {
      const status = statuses[textAt(result, 'error', 'error', 'type') ?? ''] ?? 500;
      return { status: 'failed', failure: readError(endpoint, status, at(result, 'error')) };
    }
    case 'canceled':
    case 'expired':
      return { status: 'unrun' };
    default:
      return null;
  }
}
