import { randomBytes } from 'node:crypto';
import { runMetadata } from '../../runs/parts.ts';
import { refusedResult, resultOf, type Result } from '../../runs/results.ts';
import { sumEstimates } from '../../runs/sums.ts';
import type { Job, JobRequest } from '../../types/job.ts';
import type { StartFlags } from '../input/flags.ts';
import type { Session } from '../input/session.ts';
import { exitCodeOfCounts, exitCodes } from '../terminal/exit-codes.ts';
import { count, number } from '../terminal/format.ts';
import { note } from '../terminal/print.ts';
import { awaitOrDetach, resumeHints } from '../track/deliver.ts';
import type { Destination } from '../track/destination.ts';
import { trackJob, trackResults } from '../track/track-jobs.ts';
import type { Document } from './find-inputs.ts';
import { printEstimate } from './print-estimate.ts';
import { sendDocuments } from './send-documents.ts';

/** What all the jobs of a run have in common. */
export type ProfileRequest = Extract<JobRequest, { profile: unknown }>;

export type DeliveryFlags = StartFlags & { destination: Destination | undefined };

const whyNotBatched: Partial<Record<Job['lane_reason'], string>> = {
  deadline: ' (the deadline is too near for a batch)',
  no_batch_api: ' (the provider takes no batches)',
};

const laneOf = ({ lane, lane_reason: reason }: Job): string => `the ${lane} lane${whyNotBatched[reason] ?? ''}`;

/** One job for each document, which goes into `field`. */
export async function runDocuments(
  session: Session,
  request: ProfileRequest,
  { documents, field }: { documents: Document[]; field: string },
  flags: DeliveryFlags,
): Promise<void> {
  const { client } = session;
  const sending = { client, documents, field };
  const requestFor = (reference: string, { focus }: Document) => ({
    ...request,
    input: { ...request.input, ...(focus && { focus }), [field]: reference },
  });

  if (flags.dryRun) {
    const use = (reference: string, document: Document) => client.estimate(requestFor(reference, document));
    const sent = await sendDocuments({ ...sending, keepsUploads: false, use });
    const refused = sent.filter(({ error }) => error);
    for (const { source, error } of refused) note(`${source}: ${error?.message}`);
    const estimates = sent.flatMap(({ value }) => value ?? []);
    if (estimates.length > 0 || session.json) printEstimate(session.json, sumEstimates(estimates), { refused });
    process.exitCode = estimates.length > 0 ? exitCodeOfCounts(estimates.length, sent.length) : exitCodes.misuse;
    return;
  }

  const id = `run_${randomBytes(8).toString('hex')}`;
  let accepted = 0;
  const lanes = new Set<string>();
  const partlySent = () => [
    `${id} has at least ${number(accepted)} of its ${count(documents.length, 'job')}, and those go on.`,
    request.reuse ? 'The same command sends the rest, and pays for nothing twice.' : 'The rest have not been sent.',
    ...resumeHints(session, id, flags.out),
  ];
  session.onDetach(() => ['Detached while sending.', ...partlySent()]);

  async function use(reference: string, document: Document, index: number): Promise<Result> {
    const { source } = document;
    const metadata = runMetadata(id, source, index, documents.length);
    const job = await client.jobs.create({ ...requestFor(reference, document), metadata });
    accepted++;
    lanes.add(laneOf(job));
    return resultOf(job, source);
  }
  const sent = await sendDocuments({ ...sending, keepsUploads: true, use }).catch((error: unknown) => {
    if (accepted > 0) for (const line of partlySent()) note(line);
    throw error;
  });
  const results = sent.map(({ source, value, error }) => value ?? refusedResult(source, error ?? null));
  if (accepted > 0) note(`Started ${id}: ${count(accepted, 'job')} on ${[...lanes].join(' and ')}.`);
  await awaitOrDetach(session, trackResults(client, id, results, results.length), flags);
}

/** One job, of the fields that --set gives. */
export async function runOnce(session: Session, request: ProfileRequest, flags: DeliveryFlags): Promise<void> {
  const { client } = session;
  if (flags.dryRun) return printEstimate(session.json, await client.estimate(request));
  session.onDetach(() => [`Detached. To see if the job was created: ${session.commandLine('jobs')}`]);
  const job = await client.jobs.create(request);
  note(`Started ${job.id} on ${laneOf(job)}.`);
  await awaitOrDetach(session, trackJob(client, job), flags);
}
