import { requireAllowed } from '../../intake/allowed-models.ts';
import { buildRequest } from '../../intake/prepare/build-request.ts';
import { prepareRaw } from '../../intake/prepare/prepare-job.ts';
import type { PrepareServices } from '../../intake/prepare/services.ts';
import { withMembers } from '../../platform/json-text.ts';
import type { CallerHeaders } from '../../providers/caller-headers.ts';
import { ProviderError } from '../../providers/contract.ts';
import { replyOf, type WholeReply } from './direct-reply.ts';

const timeoutMs = 60_000;
const endpoint = '/v1/messages';

/** Checks a request as a message is checked, and asks its provider for the count. That is free, so it is no job. */
export async function countTokens(
  services: PrepareServices,
  ownerId: string,
  { value, text }: { value: object; text: string },
  headers: CallerHeaders,
): Promise<WholeReply & { estimated?: true }> {
  const limit = { max_tokens: 1 };
  const asMessage = { value: { ...value, ...limit }, text: withMembers(text, limit) };
  const work = await prepareRaw(services, ownerId, endpoint, asMessage, { body: '', model: 'model' }, headers);
  await requireAllowed(services, ownerId, [work]);
  const { provider } = work;
  const estimate = { status: 200, body: JSON.stringify({ input_tokens: work.tokens }), estimated: true } as const;
  if (provider.translates(endpoint)) return estimate;

  const body = withMembers(work.body, { max_tokens: undefined });
  const stored = { endpoint, body, owner_id: ownerId, has_files: work.hasFiles, profile: null } as const;
  try {
    const [request, api] = await Promise.all([buildRequest(services, provider, stored, 'sync'), provider.api()]);
    const counted = await api.countTokens?.(request, AbortSignal.timeout(timeoutMs), work.headers);
    return counted ? { status: 200, body: counted } : estimate;
  } catch (error) {
    if (!(error instanceof ProviderError)) throw error;
    // All users share the provider's limit on counting, and one who uses it up must not stop the others.
    if (error.failure.fault === 'quota') return estimate;
    return replyOf(provider.settings.name, { status: 'failed', failure: error.failure });
  }
}
