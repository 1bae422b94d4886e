import type { Document } from '../../documents/documents.ts';
import { inlinePdfFacts } from '../../documents/inline-pdf.ts';
import type { DocumentFacts } from '../../files/files.ts';
import type { Weight } from '../../jobs/draft.ts';
import type { Endpoint } from '../../providers/contract.ts';
import { at } from '../../providers/tolerant.ts';
import { findMedia, type Media } from './find-media.ts';

const bytesPerToken = 4;
/** A model that reads a PDF itself is also shown a picture of each page. */
export const tokensPerPicture = 1500;
/** The part that carries a file, with its name. */
const partBytes = 2000;
/** For a file that we cannot read, such as one behind a URL: some 25 pages, and a twentieth of the largest context. */
const tokensPerUnreadFile = 50_000;
/** A second of sound is up to 32 tokens, and some 16 kB in MP3. */
const recordingBytesPerToken = 500;

/** `request` is the provider's form of `body`. Neither holds the documents. */
export async function weighRequest(
  ownerId: string,
  endpoint: Endpoint,
  body: unknown,
  request: string,
  documents: Document[],
): Promise<Weight> {
  const weight = {
    bytes: Buffer.byteLength(request),
    tokens: 0,
    embeddingInputs: endpoint === '/v1/embeddings' ? countInputs(at(body, 'input')) : 0,
  };
  let textBytes = weight.bytes;
  for (const media of findMedia(endpoint, body)) {
    const tokens = await mediaTokens(ownerId, media);
    if (tokens === undefined) continue;
    weight.tokens += tokens;
    textBytes -= media.base64?.length ?? 0;
  }
  if (textBytes < weight.bytes) textBytes -= escapedSlashes(request);
  weight.tokens += Math.ceil(Math.max(0, textBytes) / bytesPerToken);
  for (const { file, facts, form } of documents) {
    // Three bytes hold any character of extracted text, escaped or in UTF-8.
    weight.bytes +=
      partBytes + (form === 'text' ? facts.characters * 3 + facts.pages * 4 : Math.ceil(file.bytes / 3) * 4);
    weight.tokens += documentTokens(facts, form);
  }
  return weight;
}

const documentTokens = ({ textBytes, pages }: DocumentFacts, form: Document['form']): number =>
  Math.ceil(textBytes / bytesPerToken) + (form === 'text' ? 0 : pages * tokensPerPicture);

/** Undefined for what is counted by its length, as text. The content counts before its label, as it does for providers. */
async function mediaTokens(ownerId: string, { kind, mediaType = '', base64 }: Media): Promise<number | undefined> {
  if (base64 === undefined) return kind === 'picture' ? tokensPerPicture : tokensPerUnreadFile;
  const start = Buffer.from(base64.slice(0, 1400), 'base64').toString('latin1');
  const isText = /^text\//i.test(mediaType);
  if (start.includes('%PDF-') || /pdf$/i.test(mediaType)) {
    const facts = await inlinePdfFacts(ownerId, base64);
    const tokens = facts ? documentTokens(facts, 'pdf') : tokensPerUnreadFile;
    // It may be read either way.
    return isText ? Math.max(tokens, Math.ceil(base64.length / bytesPerToken)) : tokens;
  }
  if (isText) return undefined;
  if (kind === 'recording')
    return Math.max(tokensPerPicture, Math.ceil((base64.length * 0.75) / recordingBytesPerToken));
  if (pictureStart.test(start) || (kind === 'picture' && /^image\/(?!svg)/i.test(mediaType))) return tokensPerPicture;
  // An office document is a zip archive, whose length says nothing of its text.
  return start.startsWith('PK') ? tokensPerUnreadFile : undefined;
}

/** PNG, JPEG, GIF and WebP. */
const pictureStart = /^(\x89PNG|\xff\xd8\xff|GIF8|RIFF)/;

/** Some writers of JSON escape each slash, of which base64 has many. */
function escapedSlashes(request: string): number {
  let count = 0;
  for (let at = request.indexOf('\\/'); at >= 0; at = request.indexOf('\\/', at + 2)) count++;
  return count;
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
