import { admitEach, type AdmitServices, type IntakeServices } from '../../intake/admit-jobs.ts';
import { prepareRaw } from '../../intake/prepare/prepare-job.ts';
import { setInLine } from '../../jobs/attempts.ts';
import type { Draft } from '../../jobs/draft.ts';
import type { ClaimedJob } from '../../jobs/transitions/claim-jobs.ts';
import type { NewJob } from '../../jobs/transitions/create-jobs.ts';
import { lock, withPreparedStatements, type Sql } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';
import { withMembers } from '../../platform/json-text.ts';
import { callersTraceparent } from '../../platform/tracing.ts';
import { streamingEndpoints } from '../../providers/answer-events.ts';
import type { CallerHeaders } from '../../providers/caller-headers.ts';
import type { Endpoint, Outcome, SendEvent } from '../../providers/contract.ts';
import { concurrencyOf } from '../../providers/registry.ts';
import { at } from '../../providers/tolerant.ts';
import type { Result } from '../../settlement/next-move.ts';
import { createLeaseKeeper } from '../leases.ts';
import { createLimiter, jobsInFlight, lineUp, type InLine } from '../limit-concurrency.ts';
import { ownersMost } from '../share-slots.ts';
import { providerBusy, replyOf, streamReply, type DirectReply } from './direct-reply.ts';
import { createGates } from './gates.ts';

type DirectCall = (
  ownerId: string,
  endpoint: Endpoint,
  body: { value: Record<string, unknown>; text: string },
  headers?: CallerHeaders,
) => Promise<DirectReply & { jobId: string }>;

/** The reply waits for the ledger, so that the caller finds the job ended. It does not wait out a database outage. */
const settleWithinMs = 5000;

/** Runs a request inside the caller's own HTTP request, as a sync job with one attempt. */
export function createDirectCalls(services: IntakeServices, waitForSlotSeconds = 60): DirectCall {
  const prepared = withPreparedStatements(services);
  const start = createStarter(prepared);
  const runWithinLimit = createLimiter(services, waitForSlotSeconds);
  const keeper = createLeaseKeeper(prepared);
  const enterGate = createGates();

  async function attempt(job: InLine, send?: SendEvent): Promise<Result> {
    const result = await runWithinLimit(job, send);
    if (result) return result;
    const outcome = providerBusy(job.provider, concurrencyOf(services.providers, job.provider));
    return { jobId: job.id, attempt: job.attempt, outcome };
  }

  async function run(job: InLine, leave: () => void, send?: SendEvent): Promise<Outcome> {
    const result = attempt(job, send);
    const settled = keeper.run(job, () => result).finally(leave);
    const { outcome } = await result;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, settleWithinMs);
      void settled.then(() => resolve(clearTimeout(timer)));
    });
    return outcome;
  }

  return async (ownerId, endpoint, body, headers) => {
    const streams = body.value.stream === true && streamingEndpoints.includes(endpoint);
    // The job keeps a request that can be run again as any other, so how the answer travels is no part of it.
    const whole = { stream: undefined, stream_options: undefined };
    const request = streams ? { value: { ...body.value, ...whole }, text: withMembers(body.text, whole) } : body;
    const work = await prepareRaw(services, ownerId, endpoint, request, { body: '', model: 'model' }, headers);
    const draft: Draft = { work, mode: 'sync', priority: 5, direct: true, traceparent: callersTraceparent() };

    const { name, maxConcurrency } = work.provider.settings;
    const { turn, leave } = enterGate(`${name} ${ownerId}`, ownersMost(maxConcurrency));
    const job = await start(ownerId, { draft, turn }).catch((error: unknown) => {
      leave();
      throw error;
    });
    const wantsUsage = at(body.value, 'stream_options', 'include_usage') === true;
    const reply = streams
      ? await streamReply(job, wantsUsage, (send) => run(job, leave, send))
      : replyOf(job.provider, await run(job, leave));
    return { ...reply, jobId: job.id };
  };
}

type Call = Pick<InLine, 'turn'> & { draft: Draft };
type Arrival = PromiseWithResolvers<InLine> & Call;

/** Calls that start together come back together, and then wait for each other again. Small groups spread a burst out. */
const callsAtOnce = 8;

/** Admits and claims a direct call. An owner's calls that arrive during one transaction share the next. */
function createStarter(services: AdmitServices): (ownerId: string, call: Call) => Promise<InLine> {
  const arrivals = new Map<string, Arrival[]>();

  async function drain(ownerId: string, waiting: Arrival[]): Promise<void> {
    while (waiting.length > 0) {
      const group = waiting.splice(0, callsAtOnce);

      try {
        const outcomes = await services.db.transaction((tx) => startCalls(services, tx, ownerId, group));
        outcomes.forEach((outcome, index) =>
          outcome instanceof Error ? group[index]?.reject(outcome) : group[index]?.resolve(outcome),
        );
      } catch (error) {
        for (const arrival of group) arrival.reject(error);
      }
    }
    arrivals.delete(ownerId);
  }

  return (ownerId, call) => {
    const arrival = { ...Promise.withResolvers<InLine>(), ...call };
    const waiting = arrivals.get(ownerId);
    if (waiting) waiting.push(arrival);
    else {
      const first = [arrival];
      arrivals.set(ownerId, first);
      void drain(ownerId, first);
    }
    return arrival.promise;
  };
}

/** The jobs are created as claimed, so the sync lane never takes one. */
async function startCalls(
  services: AdmitServices,
  tx: Sql,
  ownerId: string,
  calls: Call[],
): Promise<(InLine | Refusal)[]> {
  const drafts = calls.map(({ draft }) => draft);
  const admitted = await admitEach(services, tx, ownerId, drafts, { ring: false });
  const turns = new Map(
    admitted.flatMap((each, index) => (each instanceof Refusal ? [] : [[each.id, calls[index]?.turn]])),
  );
  const outside = [...turns.keys()].filter((id) => turns.get(id) !== undefined);
  const jobs = admitted.flatMap((each) => (each instanceof Refusal ? [] : asClaimed(ownerId, each)));
  const [, , inFlight] = await Promise.all([
    outside.length > 0 && setInLine(tx, outside, false),
    lock(tx, 'claimJobs'),
    jobsInFlight(tx),
  ]);
  const claimed = new Map(lineUp(jobs, inFlight).map((job) => [job.id, { ...job, turn: turns.get(job.id) }]));
  return admitted.flatMap((outcome) => (outcome instanceof Refusal ? outcome : (claimed.get(outcome.id) ?? [])));
}

function asClaimed(owner_id: string, { id, draft: { work } }: NewJob): ClaimedJob {
  const { model, endpoint, body, bytes, headers = null, hasFiles: has_files } = work;
  const plain = { attempt: 1, profile: null, discount: null, deadline: null, cache_prefix: null };
  return {
    id,
    owner_id,
    provider: work.provider.settings.name,
    model,
    endpoint,
    body,
    bytes,
    headers,
    has_files,
    ...plain,
  };
}
