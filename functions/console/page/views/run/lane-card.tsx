import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Lane } from '../../api/types.ts';
import type { Resource } from '../../api/use-resource.ts';
import { Card } from '../../parts/layout.tsx';
import { RefusalNotice } from '../../parts/states.tsx';
import { useIdempotency, useTask, type Task } from '../../parts/use-task.ts';
import { lanes } from '../../parts/values.tsx';
import { navigate } from '../../state/router.ts';
import { DeadlineFields, deadlineTerms, noDeadline, type Deadline } from './deadline-fields.tsx';
import { EstimateNotes, LaneChoice, type Priced } from './lane-choice.tsx';

export interface LaneChoosing {
  isJob: boolean;
  allowed: Lane[];
  lane: Lane;
  setLane: (lane: Lane) => void;
  deadline: Deadline;
  setDeadline: (deadline: Deadline) => void;
  /** What a request is told of the deadline. */
  terms: object;
}

/** Jobs start on the sync lane, and a table or a file of requests on the batch lane. */
export function useLane(isJob: boolean, allowed: Lane[]): LaneChoosing {
  const [wanted, setLane] = useState<Lane>(isJob ? 'sync' : 'batch');
  const [deadline, setDeadline] = useState(noDeadline);
  const lane = allowed.includes(wanted) ? wanted : (allowed[0] ?? wanted);
  const terms = lane === 'batch' ? deadlineTerms(deadline, isJob) : {};
  return { isJob, allowed, lane, setLane, deadline, setDeadline, terms };
}

/** Creates the batch, and goes to its page. */
export function useStartBatch(body: object): Task {
  const headers = useIdempotency(JSON.stringify(body));
  return useTask(async () => {
    const { id } = await call<{ id: string }>('POST', '/v1/batches', { body, headers });
    navigate(`/batches/${id}`);
  });
}

interface LaneCardProps {
  choosing: LaneChoosing;
  estimate: Resource<Priced>;
  /** What is left to do before there is an estimate, as in "Fill in the input". */
  step: string;
  task: Task;
  disabled: boolean;
  /** What the button runs, where that is not plain: "3 files". */
  what?: string;
  children?: ComponentChildren;
}

/** Both lanes' prices, and the button that submits the form. */
export function LaneCard({ choosing, estimate, step, task, disabled, what, children }: LaneCardProps): VNode {
  const { isJob, allowed, lane, setLane, deadline, setDeadline } = choosing;
  return (
    <Card title="Lane" padded>
      <div class="lane-choices" role="radiogroup" aria-label="Lane" aria-busy={estimate.outdated}>
        {lanes.map((each) => (
          <LaneChoice
            key={each}
            lane={each}
            checked={each === lane}
            disabled={!allowed.includes(each)}
            estimate={estimate.data}
            onChoose={() => setLane(each)}
          />
        ))}
      </div>
      <EstimateNotes estimate={estimate} step={step} />
      {lane === 'batch' && <DeadlineFields isJob={isJob} deadline={deadline} onChange={setDeadline} />}
      <RefusalNotice error={task.error?.message === estimate.error?.message ? undefined : task.error} />
      {children}
      <button class="button primary large" aria-busy={task.busy} disabled={disabled}>
        {['Run', what, lane === 'sync' ? 'now' : 'on the batch lane'].filter(Boolean).join(' ')}
      </button>
    </Card>
  );
}
