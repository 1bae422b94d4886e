import { prepareCall } from '../intake/prepare/prepare-call.ts';
import type { CallPlan } from '../intake/prepare/prepare-profile.ts';
import type { PrepareServices } from '../intake/prepare/services.ts';
import type { Draft } from '../jobs/draft.ts';
import { splitName } from '../jobs/fallbacks.ts';
import type { JobRow } from '../jobs/job.ts';
import type { Ending } from '../jobs/transitions/end-jobs.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import { chainLength } from '../profiles/plan-calls.ts';
import type { Input } from '../profiles/read-input.ts';
import { mainStep } from '../profiles/steps.ts';
import { readAnswerText } from '../providers/answer-text.ts';

export type Parent = JobRow & { body: string; input: string; inline_profile: string | null };

export interface Child extends Pick<JobRow, 'id' | 'status' | 'lane' | 'error_code' | 'error_message' | 'finished_at'> {
  parent_id: string;
  step: string;
  response: string | null;
  output: string | null;
}

/** How a job with steps ends, once its last step is answered or any has ended without an answer. */
export function endingOf({ id }: Parent, children: Child[]): Ending | undefined {
  const lacking = children.find((child) => child.finished_at && (child.status !== 'completed' || !child.response));
  if (lacking) {
    const status = lacking.status === 'cancelled' || lacking.status === 'expired' ? lacking.status : 'failed';
    const message = `Step ${lacking.step}: ${lacking.error_message ?? 'Its answer was erased before it was used.'}`;
    return { id, status, error: { code: lacking.error_code ?? 'answer_erased', message }, answerOf: lacking.id };
  }
  const last = children.find(({ step, status }) => step === mainStep && status === 'completed');
  return (
    last && {
      id,
      status: 'completed',
      answerOf: last.id,
      lane: children.some(({ lane }) => lane === 'sync') ? 'sync' : 'batch',
    }
  );
}

/** A child job for each call that has none yet, and whose earlier calls are answered. */
export async function nextCalls(services: PrepareServices, parent: Parent, children: Child[]): Promise<Draft[]> {
  const plan = JSON.parse(parent.body) as CallPlan;
  const answers = new Map(
    children.flatMap(({ step, status, output, response }) =>
      status === 'completed' && response
        ? [[step, output ?? readAnswerText(parent.endpoint, response).text ?? '']]
        : [],
    ),
  );
  const { profile: name, profile_version: version, inline_profile: inline } = parent;
  const profile = await services.profiles.kept(parent.owner_id, { name, version, inline });
  const task = { ownerId: parent.owner_id, profile, input: JSON.parse(parent.input) as Input };

  const drafts: Draft[] = [];
  for (const call of plan) {
    if (children.some(({ step }) => step === call.name) || !call.after.every((name) => answers.has(name))) continue;
    // The job does not fail for a fallback whose provider has left the settings since.
    const fallback_models = call.fallback_models?.filter((name) => services.providers.find(splitName(name).provider));
    drafts.push({
      work: await prepareCall(services, task, { ...call, fallback_models }, answers),
      mode: parent.mode,
      priority: parent.priority,
      deadline: shareDeadline(parent, chainLength(plan, call.name), new Date()),
      reuse: parent.reuse,
      flush: parent.flush,
      batchId: parent.batch_id ?? undefined,
      parentId: parent.id,
    });
  }
  return drafts;
}

/** The time left is split evenly over the calls that must still follow each other. What one leaves, the next has. */
export function shareDeadline(
  { deadline, on_deadline: action }: Pick<JobRow, 'deadline' | 'on_deadline'>,
  chain: number,
  now: Date,
): Draft['deadline'] {
  if (!deadline || !action) return undefined;
  // Giving a step up early would gain nothing.
  if (action === 'expire') return { at: deadline, action };
  return { at: addSeconds(now, secondsBetween(now, deadline) / chain), action };
}
