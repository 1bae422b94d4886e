import * as z from 'zod';
import { cutFigure } from '../documents/figures/cut-figure.ts';
import { fileBytes } from '../documents/documents.ts';
import { maxDocumentBytes } from '../documents/reading.ts';
import { findFile } from '../files/files.ts';
import { figureKey } from '../documents/figures/labels.ts';
import type { Stores } from '../platform/blobs.ts';
import { Refusal } from '../platform/errors.ts';
import { isObject } from '../platform/json-text.ts';
import type { Answer } from './read-answer.ts';

export const figureView = z
  .object({
    label: z.string().describe('The figure that the input’s `image` names, or else the answer’s `lead_figure`.'),
    caption: z.string(),
    page: z.int().nullable().describe('The page of the PDF that it was cut from, counted from 1.'),
    image: z.string().nullable().describe('A PNG, as a data URL. Null where the figure was not found.'),
    problem: z.string().nullable().describe('Why there is no image, in a sentence for the reader.'),
  })
  .meta({ id: 'LeadFigure' });
export type FigureView = z.output<typeof figureView>;

function textOf(holder: unknown, name: string): string {
  const value = isObject(holder) ? holder[name] : undefined;
  return typeof value === 'string' ? value.trim() : '';
}

/** It is cut anew for each reader and never stored, so erasing the job or its PDF leaves no copy of it. */
export async function leadFigure(stores: Stores, { ownerId, input, result }: Answer): Promise<FigureView> {
  const named = textOf(result, 'lead_figure');
  const wanted = textOf(input, 'image') || named;
  const label = /^\d/.test(wanted) ? `Figure ${wanted}` : wanted;
  const without = (problem: string): FigureView => ({ label, caption: '', page: null, image: null, problem });
  if (!label || /^none$/i.test(label)) return without('No figure of the paper was chosen for this article.');

  const figure = await cutFromFile(stores, ownerId, textOf(input, 'document'), label);
  if ('problem' in figure)
    return without(`${label} could not be found, so this article has no figure: ${figure.problem}.`);
  // The model's caption is for the figure that the model chose.
  const written = figureKey(label) === figureKey(named) ? textOf(result, 'lead_figure_caption') : '';
  return {
    label,
    caption: textOf(input, 'image_caption') || written || figure.caption,
    page: figure.page,
    image: `data:image/png;base64,${Buffer.from(figure.png).toString('base64')}`,
    problem: null,
  };
}

async function cutFromFile(
  stores: Stores,
  ownerId: string,
  fileId: string,
  label: string,
): ReturnType<typeof cutFigure> {
  const gone = { problem: 'the paper is no longer stored' };
  const file = await findFile(stores.db, ownerId, fileId);
  if (!file) return gone;
  if (file.bytes > maxDocumentBytes) return { problem: `the paper is over ${maxDocumentBytes / 1e6} MB` };
  return cutFigure(ownerId, () => fileBytes(stores, file, 'input.document'), label).catch((error: unknown) => {
    if (error instanceof Refusal && error.code === 'file_missing') return gone;
    throw error;
  });
}
