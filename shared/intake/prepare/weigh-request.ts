import type { Document } from '../../documents/documents.ts';
import type { Endpoint } from '../../providers/contract.ts';
import { at } from '../../providers/tolerant.ts';

export interface Weight {
  /** At least what the request takes up at the provider. */
  bytes: number;
  /** An estimate of its input tokens. */
  tokens: number;
  embeddingInputs: number;
}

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
