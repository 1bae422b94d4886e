import type { Estimate } from '../../types/costs.ts';
import { count, number, table } from '../terminal/format.ts';
import { dollars, sumUsd } from '../terminal/money.ts';
import { print, printJson } from '../terminal/print.ts';

export function sumEstimates(estimates: Estimate[]): Estimate {
  const sum = (part: 'jobs' | 'calls' | 'input_tokens' | 'output_tokens') =>
    estimates.reduce((total, each) => total + each[part], 0);
  const money = (part: 'cost' | 'input_cost') => ({
    sync_usd: sumUsd(estimates.map((each) => each[part].sync_usd)),
    batch_usd: sumUsd(estimates.map((each) => each[part].batch_usd)),
  });
  return {
    jobs: sum('jobs'),
    calls: sum('calls'),
    input_tokens: sum('input_tokens'),
    output_tokens: sum('output_tokens'),
    output_limit_assumed: estimates.some((each) => each.output_limit_assumed),
    cost: money('cost'),
    input_cost: money('input_cost'),
    route: estimates[0]?.route ?? null,
    likely_usd: sumUsd(estimates.map((each) => each.likely_usd)),
    most_usd: sumUsd(estimates.map((each) => each.most_usd)),
    unpriced_models: [...new Set(estimates.flatMap((each) => each.unpriced_models))],
    sample: estimates[0]?.sample ?? null,
  };
}

export function printEstimate(json: boolean, estimate: Estimate, more: object = {}): void {
  if (json) return printJson({ ...estimate, ...more });
  const { jobs, input_tokens: input, output_tokens: output, cost, input_cost: least, unpriced_models } = estimate;
  print(
    `${count(jobs, 'job')}, with about ${number(input)} tokens in and up to ${number(output)} out. Nothing was run.\n`,
  );
  print(
    table(
      [
        ['Lane', 'Input alone', 'With the longest answers'],
        ['sync', dollars(least.sync_usd), dollars(cost.sync_usd)],
        ['batch', dollars(least.batch_usd), dollars(cost.batch_usd)],
      ],
      1,
    ),
  );
  const { route, likely_usd: likely, most_usd: most } = estimate;
  if (route && likely !== most)
    print(`\nWith this deadline: likely ${dollars(likely)}, and ${dollars(most)} at most. ${route.reason}`);
  if (estimate.output_limit_assumed) print('\nSome requests set no limit on their answer, so one is assumed.');
  if (unpriced_models.length > 0) print(`\nThere is no price for ${unpriced_models.join(', ')}.`);
}
