import type { OpenAttempt } from '../jobs/open-attempts.ts';
import type { Sql } from '../platform/database.ts';
import { inlineName, openInline } from '../profiles/inline-profile.ts';
import type { Output, Profile } from '../profiles/profile.ts';
import type { Profiles } from '../profiles/profiles.ts';
import { stepOf } from '../profiles/steps.ts';

/** What each job's answer is held to, by its id, where it runs a step of a profile. */
export async function promisedOutputs(profiles: Profiles, tx: Sql, jobs: OpenAttempt[]): Promise<Map<string, Output>> {
  const steps = jobs.filter(({ step }) => step !== null);
  const inline = await inlineProfiles(tx, steps);
  const outputs = new Map<string, Output>();
  for (const { id, profile: name, profile_version: version, step } of steps) {
    // A job that was erased meanwhile has lost its inline profile, and takes no answer.
    const profile = name === inlineName ? inline.get(id) : await profiles.stored(tx, name ?? '', version ?? undefined);
    if (profile) outputs.set(id, stepOf(profile, step ?? '').output);
  }
  return outputs;
}

/** A table's thousands of jobs have one text, which is sent once. */
async function inlineProfiles(tx: Sql, jobs: OpenAttempt[]): Promise<Map<string, Profile>> {
  const theirs = jobs.filter(({ profile }) => profile === inlineName);
  const found = new Map<string, Profile>();
  for (const [ownerId, own] of Map.groupBy(theirs, (job) => job.owner_id)) {
    const groups = await tx.query<{ text: string; ids: string[] }>(
      `select inline_profile collate "C" as text, array_agg(job_id) as ids from job_requests
       where job_id = any($ids) group by 1`,
      { ids: own.map(({ id }) => id) },
    );
    for (const { text, ids } of groups) {
      const profile = openInline(ownerId, text);
      for (const id of ids) found.set(id, profile);
    }
  }
  return found;
}
