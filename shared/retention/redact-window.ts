import { auditBlob, auditFiles, parseCustomId } from '../batch-lane/window.ts';
import type { Stores } from '../platform/blobs.ts';
import { tryParse } from '../platform/json-text.ts';
import { readLines } from '../platform/lines.ts';
import { salvageCustomId } from '../providers/failures.ts';
import { textAt } from '../providers/tolerant.ts';
import { underLease, type Renew } from './under-lease.ts';

const lineFeed = Buffer.from('\n');

/** Takes the lines of erased jobs out of an ended window's audit files. The others stay as they are, byte for byte. */
export async function redactWindow({ db, blobs }: Stores, id: string, renew: Renew): Promise<void> {
  const live = await db.query<{ id: string }>(
    'select j.id from attempts a join jobs j on j.id = a.job_id where a.window_id = $id and j.erased_at is null',
    { id },
  );
  const kept = new Set(live.map((job) => job.id));
  for (const file of auditFiles) {
    const name = auditBlob(id, file);
    const content = kept.size > 0 && (await blobs.read(name));
    if (content) await blobs.write(name, underLease(linesOf(kept, content), renew));
    else if (kept.size === 0) await blobs.remove(name);
  }
  // A provider that refuses a window may quote the line at fault.
  await db.query('update windows set error_message = null where id = $id and error_message is not null', { id });
}

/** A line too damaged to say whose it is may be an erased job's, and goes too. */
async function* linesOf(jobIds: Set<string>, content: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const line of readLines(content)) {
    const text = line.toString();
    const owner = parseCustomId(textAt(tryParse(text), 'custom_id') ?? salvageCustomId(text));
    if (owner && jobIds.has(owner.jobId)) yield Buffer.concat([line, lineFeed]);
  }
}
