import type { VNode } from 'preact';
import { SelectField, TextField, type Choice } from '../../parts/fields.tsx';

export interface Deadline {
  /** A duration, `time` for the one in `at`, or '' for the default. */
  within: string;
  at: string;
  action: string;
}

export const noDeadline: Deadline = { within: '', at: '', action: 'escalate' };

const hours: Choice[] = [
  ['1h', 'In 1 hour'],
  ['2h', 'In 2 hours'],
  ['6h', 'In 6 hours'],
  ['12h', 'In 12 hours'],
];
const forJobs: Choice[] = [['', 'None'], ...hours, ['24h', 'In 24 hours'], ['time', 'At a time…']];
const forBatches: Choice[] = [...hours, ['', 'In 24 hours'], ['3d', 'In 3 days']];

const actions: Choice[] = [
  ['escalate', 'Move to the sync lane, at full price at most'],
  ['expire', 'Stay on the batch lane, and expire'],
];

/** A batch always has a deadline, which OpenAI's API calls its completion window. */
export function deadlineTerms({ within, at, action }: Deadline, isJob: boolean): object {
  if (!isJob) return { completion_window: within || '24h', on_deadline: action };
  const deadline = within === 'time' ? new Date(at).toJSON() : within;
  return deadline ? { deadline, on_deadline: action } : {};
}

export function DeadlineFields({
  isJob,
  deadline,
  onChange,
}: {
  isJob: boolean;
  deadline: Deadline;
  onChange: (deadline: Deadline) => void;
}): VNode {
  const bind = (name: keyof Deadline) => ({
    value: deadline[name],
    onChange: (value: string) => onChange({ ...deadline, [name]: value }),
  });
  return (
    <>
      <SelectField label="Deadline" choices={isJob ? forJobs : forBatches} {...bind('within')} />
      {deadline.within === 'time' && <TextField label="Due at" type="datetime-local" required {...bind('at')} />}
      {(deadline.within || !isJob) && <SelectField label="If time runs short" choices={actions} {...bind('action')} />}
    </>
  );
}
