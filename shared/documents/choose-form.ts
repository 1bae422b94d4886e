import type { DocumentFacts, DocumentFormat, FileRow } from '../files/files.ts';

/** What a provider reads by itself. */
export interface Reader {
  name: string;
  /** Null where it takes a PDF only as text. */
  pdf: { bytes: number; pages: number } | null;
  /** `pixels` is the longest side. Null where the model reads none. */
  pictures: { formats: readonly DocumentFormat[]; bytes: number; pixels?: number } | null;
}

export type Form = 'pdf' | 'picture' | 'text';

/** `problem` finishes the sentence "The file …". */
type Choice = { form: Form } | { code: string; problem: string };

export function chooseForm({ bytes }: FileRow, facts: DocumentFacts, reader: Reader): Choice {
  const { format = 'pdf', pages, scannedPages = 0 } = facts;
  const { name, pdf } = reader;
  if (facts.pixels !== undefined) return pictureForm(format, bytes, facts.pixels, reader);
  if (format === 'pdf' && pdf && !facts.restricted && bytes <= pdf.bytes && pages <= pdf.pages) return { form: 'pdf' };
  if (facts.characters > 0) return { form: 'text' };

  const where = scannedPages > 0 && scannedPages < pages ? ` on ${scannedPages} of its ${pages} pages` : '';
  const why = pdf
    ? `${name} reads only unencrypted PDFs of up to ${pdf.bytes / 1e6} MB and ${pdf.pages} pages itself`
    : `${name} takes a PDF as text only`;
  const problem = `has no text to read${where}, as with a scan, and ${why}. Run OCR on it, or choose another model`;
  return { code: 'pdf_has_no_text', problem };
}

function pictureForm(format: DocumentFormat, bytes: number, pixels: number, { name, pictures }: Reader): Choice {
  const refuse = (problem: string) => ({
    code: 'picture_not_supported',
    problem: `${problem}, or choose another model`,
  });
  if (!pictures) return refuse('is a picture, and the model reads only text. Run OCR on it');
  if (!pictures.formats.includes(format)) {
    return refuse(`is a ${format.toUpperCase()} picture, which ${name} does not take. Save it as PNG`);
  }
  const tooLarge = (limit: string) => refuse(`is a picture of over the ${limit} that ${name} takes. Scale it down`);
  if (bytes > pictures.bytes) return tooLarge(`${pictures.bytes / 1e6} MB`);
  return pixels > (pictures.pixels ?? Infinity) ? tooLarge(`${pictures.pixels} pixels a side`) : { form: 'picture' };
}
