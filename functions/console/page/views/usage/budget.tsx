import type { VNode } from 'preact';
import type { Account } from '../../api/types.ts';
import { usd } from '../../parts/format.ts';
import { Meter } from '../../parts/layout.tsx';

export function Budget({ account }: { account: Account }): VNode {
  const { monthly_budget_usd: budget, remaining_usd: left, spent_usd: spent, reserved_usd: reserved } = account;
  if (budget === null) return <p class="muted">No limit is set. {usd(spent)} has been spent this month.</p>;
  const usedUp = Number(left) <= 0;
  return (
    <>
      <p>
        <span class={`figure ${usedUp ? 'bad' : ''}`}>{usd(left ?? 0)}</span>{' '}
        <span class="muted">left of {usd(budget)} this month</span>
      </p>
      <Meter
        label="Budget spent"
        total={Number(budget)}
        parts={[
          ['spent', Number(spent)],
          ['idle', Number(reserved)],
        ]}
      />
      <div class="keys">
        <span class="key">
          <i class="spent" />
          <b>{usd(spent)}</b> spent
        </span>
        <span class="key">
          <i class="idle" />
          <b>{usd(reserved)}</b> reserved for unfinished work
        </span>
      </div>
    </>
  );
}
