import type { Document } from '../../documents/documents.ts';
import type { Weight } from '../../jobs/draft.ts';
import type { Endpoint } from '../../providers/contract.ts';
import { at } from '../../providers/tolerant.ts';

const bytesPerToken = 4;
/** A model that reads a PDF itself is also shown a picture of each page. */
export const tokensPerPicture = 1500;
/** The part that carries a file, with its name. */
const partBytes = 2000;

/** `request` is the provider's form of the body, without its documents. */
export function weighRequest(endpoint: Endpoint, body: unknown, request: string, documents: Document[]): Weight {
  const bytes = Buffer.byteLength(request);
  const inline = inlineMedia(request);
  const weight = {
    bytes,
    tokens: Math.ceil((bytes - inline.bytes) / bytesPerToken) + inline.count * tokensPerPicture,
    embeddingInputs: endpoint === '/v1/embeddings' ? countInputs(at(body, 'input')) : 0,
  };
  for (const { file, facts, form } of documents) {
    // Three bytes hold any character of extracted text, escaped or in UTF-8.
    weight.bytes +=
      partBytes + (form === 'pdf' ? Math.ceil(file.bytes / 3) * 4 : facts.characters * 3 + facts.pages * 4);
    weight.tokens += Math.ceil(facts.textBytes / bytesPerToken) + (form === 'pdf' ? facts.pages * tokensPerPicture : 0);
  }
  return weight;
}

/** The start of a member that holds base64. Within a prompt's text the quotes are escaped, and it is billed as text. */
const mediaStart = /"(?:url|image_url|file_data|data)"\s*:\s*"(?:data:[^",]{0,200};base64,)?[A-Za-z0-9+/\\]{200}/g;

/** A picture or a file, whose tokens have little to do with its length. */
function inlineMedia(request: string): { count: number; bytes: number } {
  const found = { count: 0, bytes: 0 };
  if (!request.includes('base64')) return found;
  for (const { index, 0: start } of request.matchAll(mediaStart)) {
    found.count++;
    found.bytes += request.indexOf('"', index + start.length) - index;
  }
  return found;
}

/** A list of numbers is one input, given as tokens. */
function countInputs(input: unknown): number {
  return Array.isArray(input) && typeof input[0] !== 'number' ? input.length : 1;
}

/** A host may ignore another endpoint's field, which then limits nothing. */
const limitFields: Partial<Record<Endpoint, string[]>> = {
  '/v1/chat/completions': ['max_completion_tokens', 'max_tokens'],
  '/v1/responses': ['max_output_tokens'],
  '/v1/messages': ['max_tokens'],
};

/** No model writes this much, and a larger figure would not fit the ledger's columns. */
const mostTokens = 1e9;

/** The output limit that a request sets, over all the answers that it asks for. */
export function outputLimit(endpoint: Endpoint, body: unknown, assumedOutput: number): number | null {
  if (endpoint === '/v1/embeddings') return 0;
  // Some hosts take a negative limit to mean none.
  const countOf = (name: string): number[] => {
    const value = at(body, name);
    return typeof value === 'number' && value >= 0 ? [Math.min(mostTokens, value)] : [];
  };
  const limits = limitFields[endpoint]?.flatMap(countOf) ?? [];
  const answers = Math.max(1, ...countOf('n'));
  if (limits.length === 0 && answers === 1) return null;
  return Math.min(mostTokens, Math.ceil((limits.length > 0 ? Math.max(...limits) : assumedOutput) * answers));
}
