import type { Estimate } from '../../types/costs.ts';
import { count, number, table } from '../terminal/format.ts';
import { dollars } from '../terminal/money.ts';
import { print, printJson } from '../terminal/print.ts';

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
