import path from 'node:path';
import type { Archive } from './archive.ts';

/** A link from one part of an Office file to another. */
export interface Relation {
  id: string;
  kind: string;
  part: string;
  /** As it was written. For a hyperlink, the address. */
  target: string;
}

/** The part `''` is the file itself. */
export async function relationsOf(archive: Archive, part: string): Promise<Relation[]> {
  const { dir, base } = path.posix.parse(part);
  const relations: Relation[] = [];
  await archive.visit(path.posix.join(dir, '_rels', `${base}.rels`), {
    open(name, { Id = '', Type = '', Target = '' }) {
      if (name !== 'Relationship') return;
      const linked = path.posix.resolve('/', dir, Target).slice(1);
      relations.push({ id: Id, kind: path.posix.basename(Type), part: linked, target: Target });
    },
  });
  return relations;
}

/** The workbook, document or presentation itself. */
export async function mainPart(archive: Archive): Promise<string | undefined> {
  return (await relationsOf(archive, '')).find(({ kind }) => kind === 'officeDocument')?.part;
}

/** The relation that an element names, as in `r:id`, whatever the prefix. */
export const relationId = (attributes: Record<string, string>): string =>
  Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '';
