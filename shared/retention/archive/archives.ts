import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { deliver, type FileDelivery, type Recipient } from '../../files/deliver.ts';
import type { Blobs, Stores } from '../../platform/blobs.ts';
import type { Sql } from '../../platform/database.ts';
import { notFound, Refusal } from '../../platform/errors.ts';
import { asId } from '../../platform/ids.ts';
import { label, utcDay } from '../../platform/validate.ts';
import { pageQuery, readPage, type Page } from '../../platform/views.ts';

export const archiveView = z
  .object({
    id: z.string(),
    object: z.literal('archive'),
    owner_id: z.string(),
    day: z.iso.date().describe('When its jobs were created, in UTC.'),
    jobs: z.int().describe('Its lines. It grows if a job of that day is archived later.'),
    bytes: z.int(),
  })
  .meta({ id: 'Archive' });
export type ArchiveView = z.output<typeof archiveView>;

type Place = Pick<ArchiveView, 'owner_id' | 'day'>;

/** Lists are in the order of their ids, and so of their days. */
export const archiveId = (day: string): string => `arc_${day.replaceAll('-', '')}${randomBytes(8).toString('hex')}`;

export const partBlob = ({ owner_id, day }: Place, part: string): string =>
  `archives/${owner_id}/${day}/${part}.jsonl.gz`;

export const archivesQuery = z.strictObject({
  ...pageQuery.shape,
  from: utcDay.optional().describe('The first day, in UTC.'),
  to: utcDay.optional().describe('The last day, in UTC.'),
});

export const allArchivesQuery = archivesQuery.extend({ owner_id: label(64).optional() });

export function listArchives(db: Sql, query: z.output<typeof allArchivesQuery>): Promise<Page<ArchiveView>> {
  const select = "select id, 'archive' as object, owner_id, day::text, jobs, bytes from archives";
  return readPage(db, select, query, ['owner_id = $owner_id', 'day >= $from', 'day <= $to']);
}

type StoredArchive = Place & { id: string; parts: string[]; bytes: number };

/** A null owner is anyone. */
export async function deliverArchive(
  { db, blobs }: Stores,
  ownerId: string | null,
  id: string,
  to?: Recipient,
): Promise<FileDelivery> {
  const [archive] = await db.query<StoredArchive>(
    `select id, owner_id, day::text, parts, bytes from archives
     where id = $id and owner_id = coalesce($ownerId, owner_id)`,
    { id: asId(id), ownerId },
  );
  if (!archive) throw notFound('archive', id);
  const file = { filename: `${archive.day}-${archive.owner_id}.jsonl.gz`, contentType: 'application/gzip' };
  return deliver(blobs, id, { ...file, content: readParts(blobs, archive), bytes: archive.bytes }, to);
}

async function* readParts(blobs: Blobs, archive: StoredArchive): AsyncGenerator<Buffer> {
  for (const part of archive.parts) {
    const name = partBlob(archive, part);
    const content = await blobs.read(name);
    if (!content) throw new Refusal(410, 'file_missing', `A part of the archive is no longer in storage: ${name}.`);
    yield* content;
  }
}
