import type { VNode } from 'preact';
import { usd, utcDay } from '../parts/format.ts';
import { Chart } from './chart.tsx';

export interface SpendDay {
  day: string;
  usd: string;
  saved_usd: string;
}

/** Each bar's whole height is what the day would have cost with no batch lane. */
export function SpendChart({ days }: { days: SpendDay[] }): VNode {
  const spent = days.map((day) => Number(day.usd));
  const saved = days.map((day) => Number(day.saved_usd));
  const sum = (amounts: number[]) => usd(amounts.reduce((total, amount) => total + amount, 0));
  return (
    <Chart
      label={`Spend and saving by day: ${sum(spent)} spent and ${sum(saved)} saved in ${days.length} days.`}
      shape="bars"
      xs={days.map((_, index) => index)}
      series={[
        { label: 'Spent', tone: 'spent', values: spent },
        { label: 'Saved by the batch lane', tone: 'saved', values: saved },
      ]}
      formatX={(index) => (days[index] ? utcDay(days[index].day) : '')}
      formatY={(amount) => usd(amount, Number.isInteger(amount) ? 0 : undefined)}
      empty="Nothing was spent on these days."
    />
  );
}
