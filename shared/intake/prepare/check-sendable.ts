import { openDocument, type Document } from '../../documents/documents.ts';
import type { Work } from '../../jobs/draft.ts';
import type { Stores } from '../../platform/blobs.ts';
import type { CoreServices } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';
import { replaceAt } from '../../platform/json-text.ts';
import { cacheTtlOf, servingOf } from '../../providers/billing-terms.ts';
import type { Endpoint, Provider } from '../../providers/contract.ts';
import { findFileParts } from '../../providers/file-parts.ts';
import { readerOf } from './build-request.ts';
import { outputLimit, weighRequest } from './weigh-request.ts';

/**
 * Refuses now what the provider could not be sent later, when the caller is no longer there to hear of it. `param`
 * and `nameFile` give the caller's names for the body and for a file in it.
 */
export async function checkSendable(
  services: Stores & CoreServices,
  ownerId: string,
  routed: Pick<Work, 'provider' | 'model' | 'endpoint' | 'body'>,
  parsed: unknown,
  param: string,
  nameFile: (fileId: string, path: (string | number)[]) => string,
): Promise<Work> {
  const { provider, model, endpoint, body } = routed;
  const documents: Document[] = [];
  let withoutFiles = body;
  for (const { fileId, path, form, cacheMark, detail } of findFileParts(endpoint, parsed)) {
    const document = await openDocument(services, ownerId, fileId, readerOf(provider, model), nameFile(fileId, path));
    documents.push(document);
    // A better reading of the same file is another request, and so is a closer look at a picture.
    const { sha256, textSha256 = sha256 } = document.facts;
    const content = document.form === 'text' ? textSha256 : sha256;
    const standIn = form.text(`${document.file.filename} ${content}${detail ? ` ${detail}` : ''}`);
    withoutFiles = replaceAt(withoutFiles, path, JSON.stringify({ ...standIn, cache_control: cacheMark }));
  }

  const hasFiles = documents.length > 0;
  const request = translate(provider, endpoint, withoutFiles, param);
  const weight = await weighRequest(
    ownerId,
    endpoint,
    hasFiles ? JSON.parse(withoutFiles) : parsed,
    request,
    documents,
  );
  const { requestBytes, batchEmbeddingInputs } = provider.limits;
  if (weight.bytes > requestBytes || weight.embeddingInputs > batchEmbeddingInputs) {
    const limit = weight.bytes > requestBytes ? `${requestBytes / 1e6} MB` : `${batchEmbeddingInputs} inputs`;
    const message = `${param || 'The request'} is over the ${limit} that ${provider.settings.name} takes in one request.`;
    throw new Refusal(413, 'request_too_large', message, param || null);
  }
  return {
    provider,
    model,
    endpoint,
    body,
    bytes: weight.bytes,
    tokens: weight.tokens,
    embeddingInputs: weight.embeddingInputs,
    outputTokens: outputLimit(endpoint, parsed, services.settings.assumedOutputTokens),
    // A translation carries no tier and no lifetime for the cache, so they must not set the price.
    ...(!provider.translates(endpoint) && { serving: servingOf(parsed), cacheTtl: cacheTtlOf(parsed, body) }),
    cachePrefix: provider.cachePrefixOf?.(request, hasFiles),
    identity: hasFiles ? `files\n${withoutFiles}` : undefined,
    hasFiles,
    strategy: services.settings.windowStrategy,
  };
}

function translate(provider: Provider, endpoint: Endpoint, body: string, at: string): string {
  try {
    return provider.toRequest(endpoint, body, 'sync');
  } catch (error) {
    if (!(error instanceof Refusal) || !at) throw error;
    throw new Refusal(error.status, error.code, `${at}.${error.message}`, `${at}.${error.param}`);
  }
}
