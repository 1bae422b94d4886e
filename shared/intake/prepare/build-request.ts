import type { Reader } from '../../documents/choose-form.ts';
import { documentText, fileBytes, openDocument } from '../../documents/documents.ts';
import type { StoredRequest } from '../../jobs/job.ts';
import type { Stores } from '../../platform/blobs.ts';
import { Refusal } from '../../platform/errors.ts';
import { replaceAt } from '../../platform/json-text.ts';
import type { Lane } from '../../platform/usage.ts';
import { ProviderError, type Provider } from '../../providers/contract.ts';
import { findFileParts, type FilePart } from '../../providers/file-parts.ts';
import { applyWorkarounds } from '../../providers/workarounds.ts';

/** A stored request as its provider takes it, with its files put in. What is wrong with it is a `ProviderError`. */
export async function buildRequest(
  services: Stores,
  provider: Provider,
  job: StoredRequest,
  lane: Lane,
  workarounds = new Set<string>(),
): Promise<string> {
  try {
    let { body } = job;
    for (const part of job.has_files ? findFileParts(job.endpoint, JSON.parse(body)) : []) {
      const inline = await inlinePart(services, provider, job.owner_id, part);
      body = replaceAt(body, part.path, JSON.stringify({ ...inline, cache_control: part.cacheMark }));
    }
    // A caller's own request goes as it is.
    const worded = job.profile === null ? body : applyWorkarounds(body, workarounds);
    return provider.toRequest(job.endpoint, worded, lane, job.discount === 'flex' ? 'flex' : undefined);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new ProviderError({ fault: 'request', code: error.code, message: error.message });
  }
}

async function inlinePart(services: Stores, provider: Provider, ownerId: string, part: FilePart): Promise<object> {
  const { file, facts, form } = await openDocument(services, ownerId, part.fileId, readerOf(provider), 'input');
  if (form === 'text') {
    const text = (await documentText(services, file, 'input')).replaceAll('\f', '\n\n');
    return part.form.text(`<document name=${JSON.stringify(file.filename)}>\n${text}\n</document>`);
  }
  const base64 = (await fileBytes(services, file, 'input')).toString('base64');
  if (form === 'picture') return part.form.picture(`image/${facts.format}`, base64, part.detail);
  // OpenAI tells a file's type by its name.
  const filename = /\.pdf$/.test(file.filename) ? file.filename : `${file.filename}.pdf`;
  return part.form.pdf(filename, base64);
}

/** No catalogue of ours says which models see. Any other that does not is refused by its provider, at no cost. */
const textOnly = /gpt-oss|^gpt-3\.5|^gpt-4(-0613)?$|^o[13]-mini|^codestral/;

export function readerOf({ settings, limits }: Provider, model = ''): Reader {
  return { name: settings.name, pdf: limits.pdf, pictures: textOnly.test(model) ? null : limits.pictures };
}
