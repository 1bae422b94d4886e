import type { DocumentFacts } from '../files/files.ts';
import { Refusal } from '../platform/errors.ts';

/** What a file holds, or why it cannot be read. `problem` finishes the sentence "The file …". */
export type Reading = { facts: DocumentFacts; text: string } | { code: string; problem: string };

/** What the reader of one format finds. */
export type Content = { text: string } & Partial<
  Pick<DocumentFacts, 'pages' | 'restricted' | 'scannedPages' | 'pixels'>
>;

export const maxDocumentBytes = 100e6;
/** The text goes back to the main thread whole. */
export const maxCharacters = 50e6;
export const tooMuchText = `has over ${maxCharacters / 1e6} million characters of text`;

/** Parts the pages, or the slides, of a document's text. */
export const pageBreak = '\f';

/** Readers throw this, and `parseDocument` makes a `Reading` of it. */
export const unreadable = (code: string, problem: string): Refusal => new Refusal(400, code, problem);

/** Release 1 gave this code to all that it did not read, and programs look for it. */
export const unsupported = (problem: string): Refusal => unreadable('not_a_pdf', problem);
