import { withQuery } from '../../api/client.ts';
import type { Metrics, Profile } from '../../api/types.ts';
import { duration, plural } from '../../parts/format.ts';
import { warningText, warningTitle } from '../../parts/model-warnings.tsx';
import type { Problem } from './problem.ts';

/** Twenty turns of the default schedule. */
const stalledMs = 10 * 60_000;

/** What only an admin can mend, kind by kind. */
export function serviceProblems(
  { attention, at, last_cycle_at: cycled, lanes }: Metrics,
  profiles: Profile[],
): Problem[][] {
  const nameOf = ({ provider, model }: { provider: string; model: string }) => `${provider}/${model}`;
  // A lane that has never run has been idle for as long as its oldest job has waited.
  const idleMs = cycled ? Date.parse(at) - Date.parse(cycled) : 1000 * (lanes.batch.oldest_wait_seconds ?? 0);
  const stall: Problem = {
    tone: 'bad',
    title: 'The batch lane has not run for over ten minutes',
    detail: 'No window opens and no deadline is watched until it does. See the logs.',
  };
  const syncWaitMs = 1000 * (lanes.sync.oldest_wait_seconds ?? 0);
  const backlog: Problem = {
    tone: 'caution',
    title: `The sync lane has ${plural(lanes.sync.queued, 'job')} queued`,
    detail: `The oldest was accepted ${duration(syncWaitMs)} ago.`,
    link: ['/all-jobs?status=queued&lane=sync', 'Waiting jobs'],
  };
  return [
    idleMs > stalledMs ? [stall] : [],
    syncWaitMs > stalledMs ? [backlog] : [],
    attention.refused_keys.map((hold): Problem => ({
      tone: 'bad',
      title: `Key or credit refused for ${nameOf(hold)} on the ${hold.lane} lane`,
      detail: hold.message,
      link: [`/all-jobs?status=queued&lane=${hold.lane}`, 'Waiting jobs'],
    })),
    attention.held_windows.map((held): Problem => ({
      tone: 'bad',
      title: `A window of ${plural(held.job_count, 'job')} is held at ${nameOf(held)}`,
      detail: held.message,
      link: [`/windows/${held.id}`, 'Open window'],
    })),
    attention.duplicate_windows.map((twice): Problem => ({
      tone: 'caution',
      title: `A window of ${plural(twice.job_count, 'job')} was bought twice at ${nameOf(twice)}`,
      detail: 'Both costs are in the ledger.',
      link: [`/windows/${twice.id}`, 'Open window'],
    })),
    attention.unpriced_models.map(({ attempts, ...model }): Problem => ({
      tone: 'caution',
      title: `${nameOf(model)} has ${plural(attempts, 'unpriced attempt')}`,
      detail: 'They count toward no spend or budget.',
      link: [withQuery('/prices', model), 'Set a price'],
    })),
    attention.throttled.map((hold): Problem => ({
      tone: 'caution',
      title: `${nameOf(hold)} is paused on the ${hold.lane} lane, and resumes by itself`,
      detail: hold.message,
    })),
    profiles
      .filter(({ warnings }) => warnings.length > 0)
      .map((profile): Problem => ({
        tone: 'caution',
        title: `The profile ${profile.name} uses ${warningTitle(profile)}`,
        detail: warningText(profile),
        link: [`/profiles/${profile.name}`, 'Open profile'],
      })),
  ];
}
