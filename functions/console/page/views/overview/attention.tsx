import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { withQuery } from '../../api/client.ts';
import type { Metrics, Page, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Button } from '../../parts/button.tsx';
import { plural } from '../../parts/format.ts';
import { Icon } from '../../parts/icon.tsx';
import { Card } from '../../parts/layout.tsx';
import { warningText, warningTitle } from '../../parts/model-warnings.tsx';

interface Problem {
  tone: 'bad' | 'caution';
  title: string;
  detail: string | null;
  link?: [path: string, label: string];
}

const shownAtFirst = 4;
/** Twenty turns of the default schedule. */
const stalledMs = 10 * 60_000;

/** The gravest first. */
function problemsOf({ attention, at, last_cycle_at: cycled, lanes }: Metrics, profiles: Profile[]): Problem[] {
  const nameOf = ({ provider, model }: { provider: string; model: string }) => `${provider}/${model}`;
  // A lane that has never run has been idle for as long as its oldest job has waited.
  const idleMs = cycled ? Date.parse(at) - Date.parse(cycled) : 1000 * (lanes.batch.oldest_wait_seconds ?? 0);
  const stall: Problem = {
    tone: 'bad',
    title: 'The batch lane has not run for over ten minutes',
    detail: 'No window opens and no deadline is watched until it does. See the logs.',
  };
  return [
    ...(idleMs > stalledMs ? [stall] : []),
    ...attention.refused_keys.map((hold): Problem => ({
      tone: 'bad',
      title: `Key or credit refused for ${nameOf(hold)} on the ${hold.lane} lane`,
      detail: hold.message,
      link: [`/all-jobs?status=queued&lane=${hold.lane}`, 'Waiting jobs'],
    })),
    ...attention.held_windows.map((held): Problem => ({
      tone: 'bad',
      title: `A window of ${plural(held.job_count, 'job')} is held at ${nameOf(held)}`,
      detail: held.message,
      link: [`/windows/${held.id}`, 'Open window'],
    })),
    ...attention.duplicate_windows.map((twice): Problem => ({
      tone: 'caution',
      title: `A window of ${plural(twice.job_count, 'job')} was bought twice at ${nameOf(twice)}`,
      detail: 'Both costs are in the ledger.',
      link: [`/windows/${twice.id}`, 'Open window'],
    })),
    ...attention.unpriced_models.map(({ attempts, ...model }): Problem => ({
      tone: 'caution',
      title: `${nameOf(model)} has ${plural(attempts, 'unpriced attempt')}`,
      detail: 'They count toward no spend or budget.',
      link: [withQuery('/prices', model), 'Set a price'],
    })),
    ...attention.throttled.map((hold): Problem => ({
      tone: 'caution',
      title: `${nameOf(hold)} is paused on the ${hold.lane} lane, and resumes by itself`,
      detail: hold.message,
    })),
    ...profiles
      .filter(({ warnings }) => warnings.length > 0)
      .map((profile): Problem => ({
        tone: 'caution',
        title: `The profile ${profile.name} uses ${warningTitle(profile)}`,
        detail: warningText(profile),
        link: [`/profiles/${profile.name}`, 'Open profile'],
      })),
  ];
}

export function Attention({ metrics }: { metrics: Metrics }): VNode {
  const [all, setAll] = useState(false);
  const profiles = useResource<Page<Profile>>('/v1/profiles');
  const problems = problemsOf(metrics, profiles.data?.data ?? []);
  if (problems.length === 0) {
    return (
      <p class="all-clear">
        <Icon name="done" />
        <span>
          <b>Nothing needs attention.</b> No window is held, no key is refused, and every attempt has its price.
        </span>
      </p>
    );
  }
  const toggle = (
    <button class="link" onClick={() => setAll(!all)}>
      {all ? 'Show fewer' : `Show all ${problems.length}`}
    </button>
  );
  return (
    <Card title="Needs attention" tone={problems[0]?.tone} tools={problems.length > shownAtFirst && toggle}>
      <ul class="problems">
        {problems.slice(0, all ? undefined : shownAtFirst).map(({ tone, title, detail, link }) => (
          <li key={title + link?.[0]}>
            <span class={tone}>
              <Icon name="alert" />
            </span>
            <p>
              <b>{title}.</b> <span class="muted">{detail}</span>
            </p>
            {link && <Button label={link[1]} small to={link[0]} />}
          </li>
        ))}
      </ul>
    </Card>
  );
}
