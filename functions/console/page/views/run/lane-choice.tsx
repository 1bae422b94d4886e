import type { VNode } from 'preact';
import type { Estimate, Lane } from '../../api/types.ts';
import type { Resource } from '../../api/use-resource.ts';
import { useViewer } from '../../api/viewer.ts';
import { count, none, plural, usd } from '../../parts/format.ts';
import { Notice, RefusalNotice } from '../../parts/states.tsx';
import { Usd } from '../../parts/values.tsx';

export type Priced = Pick<
  Estimate,
  'cost' | 'input_cost' | 'calls' | 'input_tokens' | 'output_limit_assumed' | 'unpriced_models'
>;

const described = {
  sync: { name: 'Now', about: 'Sync lane, full price' },
  batch: { name: 'Batch', about: 'May take hours' },
};

interface LaneChoiceProps {
  lane: Lane;
  checked: boolean;
  disabled: boolean;
  estimate?: Priced;
  onChoose: () => void;
}

export function LaneChoice({ lane, checked, disabled, estimate, onChoose }: LaneChoiceProps): VNode {
  const most = estimate?.cost[`${lane}_usd`];
  const least = estimate?.input_cost[`${lane}_usd`];
  return (
    <label class={`choice lane-choice ${lane}`}>
      <input type="radio" class="cover" name="lane" checked={checked} disabled={disabled} onChange={onChoose} />
      <strong>{described[lane].name}</strong>
      <span class="price">
        {most && <small>up to </small>}
        {most === undefined ? <span class="muted">{none}</span> : <Usd amount={most} />}
      </span>
      <span class="muted">{disabled ? 'Not offered for this' : described[lane].about}</span>
      <span class="muted input-price">{least && `${usd(least)} for the input`}</span>
    </label>
  );
}

export function EstimateNotes({ estimate, step }: { estimate: Resource<Priced>; step: string }): VNode {
  const { data, error, outdated } = estimate;
  const { remaining_usd: left } = useViewer();
  if (error) return <RefusalNotice error={error} />;
  if (!data) {
    return (
      <p class="help" role="status">
        {outdated ? 'Estimating…' : `${step} to see an estimate.`}
      </p>
    );
  }
  const { calls, input_tokens: tokens, unpriced_models: unpriced } = data;
  return (
    <>
      <p class="help" role="status">
        {plural(calls, 'request')} with about {count(tokens)} input tokens. The price shown is reached only if every
        answer runs to {data.output_limit_assumed ? 'an assumed' : 'its'} limit.
        {left !== null && ` ${usd(left)} is left of your budget.`}
      </p>
      {unpriced.length > 0 && (
        <Notice tone="caution">No price is known for {unpriced.join(', ')}. An admin can set one.</Notice>
      )}
    </>
  );
}
