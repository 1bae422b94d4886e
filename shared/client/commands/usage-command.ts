import type { Command } from 'commander';
import type { Grouping, Spend, UsageRow } from '../types/costs.ts';
import type { Connect } from './input/session.ts';
import { count, number, table } from './terminal/format.ts';
import { dollars } from './terminal/money.ts';
import { note, print, printJson } from './terminal/print.ts';

const labels: Record<Grouping, (row: UsageRow) => string | null | undefined> = {
  day: ({ day }) => day,
  user: ({ user_name }) => user_name,
  model: ({ provider, model }) => `${provider}/${model}`,
  profile: ({ profile }) => profile,
  lane: ({ lane }) => lane,
};

const amounts = ({ attempts, input_tokens, output_tokens, usd, saved_usd }: Spend): string[] => [
  ...[attempts, input_tokens, output_tokens].map(number),
  ...[usd, saved_usd].map(dollars),
];

export function addUsageCommand(program: Command, connect: Connect): void {
  program
    .command('usage')
    .summary('report what was spent and saved')
    .description("Report what was spent, and what the batch lane saved. An admin sees everyone's usage.")
    .option('--by <groups>', `one or more of ${Object.keys(labels).join(', ')}, with commas`, 'day')
    .option('--from <day>', 'the first day in UTC, as in 2030-01-31 (default: 30 days in all)')
    .option('--to <day>', 'the last day (default: today)')
    .action(async ({ by, from, to }: { by: string; from?: string; to?: string }, command: Command) => {
      const { client, json } = await connect(command);
      const report = await client.usage({ from, to, group_by: by.split(',') as Grouping[] });
      if (json) return printJson(report);

      const { group_by: groups, data, total } = report;
      const names = groups.map((name) => name.charAt(0).toUpperCase() + name.slice(1));
      const rows = [
        [...names, 'Attempts', 'Tokens in', 'Tokens out', 'Cost', 'Saved'],
        ...data.map((row) => [...groups.map((name) => labels[name](row) ?? '(none)'), ...amounts(row)]),
        [...groups.map((_, index) => (index === 0 ? 'Total' : '')), ...amounts(total)],
      ];
      print(`${report.from} to ${report.to}, in UTC\n\n${table(rows, groups.length)}`);
      const uncosted = total.unpriced_attempts + total.unknown_attempts;
      if (uncosted > 0) note(`The amounts leave out ${count(uncosted, 'attempt')} of unknown cost.`);
    });
}
