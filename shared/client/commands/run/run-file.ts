import path from 'node:path';
import { TwolaneError } from '../../http/errors.ts';
import type { BatchRequest, TableOptions } from '../../types/batch.ts';
import type { Endpoint } from '../../types/common.ts';
import { batchDeadline, type StartFlags } from '../input/flags.ts';
import type { Session } from '../input/session.ts';
import { misuse } from '../terminal/exit-codes.ts';
import { createMeter } from '../terminal/meter.ts';
import { note } from '../terminal/print.ts';
import { awaitOrDetach } from '../track/deliver.ts';
import { checkDestination } from '../track/destination.ts';
import { requestFormats, tableFormats, trackBatch } from '../track/track-batch.ts';
import type { Table } from './find-inputs.ts';
import { printEstimate } from './print-estimate.ts';

/** Runs a table or a file of requests, as a batch. */
export async function runFile(
  session: Session,
  { source, content }: Table,
  kind: TableOptions | { endpoint: Endpoint },
  flags: StartFlags & { prompt?: string },
): Promise<void> {
  const { client } = session;
  const isTable = 'profile' in kind;
  const formats = isTable ? tableFormats : requestFormats;
  const destination = flags.out === undefined ? undefined : await checkDestination(flags.out, formats, [source]);

  session.onDetach(() => ['Stopped. Nothing was started.']);
  const meter = createMeter();
  const onProgress = (bytes: number) => {
    const fraction = bytes / content.size;
    if (fraction < 1) meter.update(() => ({ fraction, text: `uploading, ${Math.floor(fraction * 100)}%` }));
  };
  const file = await client.files
    .upload(content, { filename: path.basename(source), purpose: isTable ? 'user_data' : 'batch', onProgress })
    .finally(() => meter.stop());
  const request: BatchRequest = {
    input_file_id: file.id,
    ...kind,
    fallback_models: flags.fallback,
    ...batchDeadline(flags),
  };

  const discard = () => client.files.delete(file.id).catch(() => undefined);
  if (flags.prompt !== undefined) {
    // A misspelt placeholder is put right in the prompt, and should leave no failed batch behind.
    await client.estimate({ ...request, limit: 1 }).catch(async (error: unknown) => {
      if (!(error instanceof TwolaneError) || error.param !== 'columns' || error.code !== 'missing_column') return;
      await discard();
      throw misuse(`${error.message.replace(/ Rename a column.*$/, '')} Write one of those in --prompt.`);
    });
  }
  if (flags.dryRun) {
    printEstimate(session.json, await client.estimate(request).finally(discard));
    if (isTable) note('A row that is faulty, or whose answer can be reused, makes no job.');
    return;
  }
  session.onDetach(() => [`Detached. To see if the batch was created: ${session.commandLine('jobs', '--batches')}`]);
  const batch = await client.batches.create(request);
  note(`Started ${batch.id} in ${batch.mode} mode.`);
  await awaitOrDetach(session, trackBatch(client, batch), { detach: flags.detach, destination });
}
