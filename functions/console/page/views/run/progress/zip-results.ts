import { strToU8, Zip, ZipDeflate } from 'fflate';
import { isAnswered, isRunning, resultFiles, type Result } from '../../../../../../shared/client/runs/results.ts';
import { request } from '../../../api/client.ts';
import { plural } from '../../../parts/format.ts';

export const unsent = (files: number): string =>
  `No job for ${plural(files, 'file')}: refused, never sent, or deleted since. Drop the files in again to see which.`;

export const whyNot = (result: Result): string =>
  result.error?.message ?? (isRunning(result) ? 'It is still running.' : `It is ${result.status}.`);

const oneLine = (text: string): string => text.replaceAll(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');

/** The files that `twolane run --out` writes, under `answers`, and a note of every input that has none. */
export async function zipResults(results: Result[], total: number): Promise<Blob> {
  const packed: BlobPart[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    packed.push(new Blob([chunk]));
  });
  function add(name: string, text: string): void {
    const part = new ZipDeflate(name, { level: 1 });
    zip.add(part);
    part.push(strToU8(text), true);
  }

  const pageOf = async (id: string) => (await request('GET', `/v1/jobs/${id}/page`)).text();
  for await (const [name, text] of resultFiles(results, pageOf)) add(`answers/${name}`, text);
  const notes = results.filter((each) => !isAnswered(each)).map((each) => oneLine(`${each.source}: ${whyNot(each)}`));
  if (total > results.length) notes.push(unsent(total - results.length));
  if (notes.length > 0) add('not-answered.txt', `${notes.join('\n')}\n`);
  zip.end();
  return new Blob(packed);
}
