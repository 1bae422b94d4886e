import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Metrics, Page, Problems, Profile } from '../../api/types.ts';
import { refresh, useResource, type Resource } from '../../api/use-resource.ts';
import { useViewer } from '../../api/viewer.ts';
import { Button } from '../../parts/button.tsx';
import { count } from '../../parts/format.ts';
import { Icon } from '../../parts/icon.tsx';
import { Card } from '../../parts/layout.tsx';
import { Notice } from '../../parts/states.tsx';
import { hrefOf } from '../../state/router.ts';
import type { Problem } from './problem.ts';
import { rangeNames, type Range } from './ranges.ts';
import { serviceProblems } from './service-problems.ts';
import { workProblems } from './work-problems.ts';

/** Of each kind, so that many of one kind never hide another. */
const shownAtFirst = 3;

/** With `metrics`, it is about the whole service. It says that all is well only on fresh word from every source. */
export function Attention({ range, metrics }: { range: Range; metrics?: Resource<Metrics> }): VNode {
  const viewer = useViewer();
  const work = useResource<Problems>(`/v1${metrics ? '/admin' : ''}/problems?range=${range}`, { every: () => 10_000 });
  const profiles = useResource<Page<Profile>>(metrics ? '/v1/profiles' : null);
  const sources = metrics ? [metrics, work, profiles] : [work];
  const error = sources.find((source) => source.error)?.error;
  const period = rangeNames[range];
  const kinds = [
    ...(metrics?.data ? serviceProblems(metrics.data, profiles.data?.data ?? []) : []),
    ...(work.data && !work.outdated ? workProblems(work.data, { viewer, period, total: metrics?.data?.total }) : []),
  ].filter(({ length }) => length > 0);

  if (error || kinds.length > 0) {
    return (
      <>
        {error && !metrics?.error && (
          <Notice
            tone="caution"
            title="Twolane could not check all that may need attention"
            action={<Button label="Try again" small onClick={refresh} />}
          >
            {error.message}
          </Notice>
        )}
        {kinds.length > 0 && <ProblemList kinds={kinds} />}
      </>
    );
  }
  if (!sources.every(({ fresh }) => fresh)) return <Notice>Checking what needs attention…</Notice>;
  return (
    <p class="all-clear">
      <Icon name="done" />
      <span>
        <b>Nothing needs attention.</b> No held work, no tight budget, and no open failure or missed deadline {period}.
      </span>
    </p>
  );
}

const gravestFirst = (problems: Problem[]): Problem[] =>
  problems.toSorted((a, b) => Number(b.tone === 'bad') - Number(a.tone === 'bad'));

function ProblemList({ kinds }: { kinds: Problem[][] }): VNode {
  const [all, setAll] = useState(false);
  const problems = gravestFirst(kinds.flatMap((kind) => gravestFirst(kind).slice(0, all ? undefined : shownAtFirst)));
  const toggle = (
    <button class="link" aria-expanded={all} onClick={() => setAll(!all)}>
      {all ? 'Show fewer' : `Show all ${kinds.flat().length}`}
    </button>
  );
  return (
    <Card
      title="Needs attention"
      tone={problems[0]?.tone}
      tools={kinds.some(({ length }) => length > shownAtFirst) && toggle}
    >
      <ul class="problems">
        {problems.map(({ tone, title, detail, link, causes }) => (
          <li key={title + link?.[0]}>
            <span class={tone}>
              <Icon name="alert" />
            </span>
            <div>
              <b>{title}.</b> <span class="muted">{detail}</span>
              {causes && (
                <div class="causes">
                  {causes.map((cause) => [
                    <span>{count(cause.count)}</span>,
                    <a href={hrefOf(cause.path)} title={cause.message}>
                      {cause.message}
                    </a>,
                  ])}
                </div>
              )}
            </div>
            {link && <Button label={link[1]} small to={link[0]} />}
          </li>
        ))}
      </ul>
    </Card>
  );
}
