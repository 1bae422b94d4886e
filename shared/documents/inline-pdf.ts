import { hash } from 'node:crypto';
import type { DocumentFacts } from '../files/files.ts';
import { readDocument } from './read-document.ts';

/** A conversation sends its PDF again with each turn, and a batch is read once to check it and once to run it. */
const recent = new Map<string, Promise<DocumentFacts | undefined>>();
const mostRemembered = 10_000;

/** What is in a PDF that a request holds in base64. Undefined where we cannot read it, though a provider might. */
export function inlinePdfFacts(ownerId: string, base64: string): Promise<DocumentFacts | undefined> {
  const key = `${ownerId} ${hash('sha256', base64)}`;
  const known = recent.get(key);
  if (known) return known;
  const reading = readDocument(ownerId, () => Buffer.from(base64, 'base64'));
  const facts = reading.then((read) => ('facts' in read && read.facts.format === 'pdf' ? read.facts : undefined));
  facts.catch(() => recent.delete(key));
  const [oldest = ''] = recent.set(key, facts).keys();
  if (recent.size > mostRemembered) recent.delete(oldest);
  return facts;
}
