import { Option, type Command } from 'commander';
import type { Batch, BatchStatus } from '../types/batch.ts';
import type { Job, JobFilter } from '../types/job.ts';
import { pairs, wholeNumber } from './input/flags.ts';
import type { Connect } from './input/session.ts';
import { misuse } from './terminal/exit-codes.ts';
import { localTime, number, table } from './terminal/format.ts';
import { dollars } from './terminal/money.ts';
import { note, print, printJson } from './terminal/print.ts';

type JobsFlags = Pick<JobFilter, 'status' | 'lane' | 'profile' | 'metadata'> & { limit: number; batches?: boolean };

type Columns<Item> = Record<string, (item: Item) => string>;

const jobColumns: Columns<Job> = {
  Job: ({ id }) => id,
  Created: ({ created_at }) => localTime(created_at),
  Status: ({ status }) => status,
  Lane: ({ lane }) => lane,
  Work: ({ profile, model }) => profile ?? model,
  'Part of': ({ batch_id, metadata }) => batch_id ?? metadata.run ?? '',
  Source: ({ metadata: { source = '' } }) => (source.length > 30 ? `…${source.slice(-29)}` : source),
  Cost: ({ cost, finished_at }) => (finished_at ? dollars(cost.usd) : ''),
};

const batchColumns: Columns<Batch> = {
  Batch: ({ id }) => id,
  Created: ({ created_at }) => localTime(created_at * 1000),
  Status: ({ status }) => status,
  Lane: ({ mode }) => mode,
  Work: ({ profile, endpoint }) => profile ?? endpoint,
  Answered: ({ request_counts: { completed, total } }) => `${number(completed)} of ${number(total)}`,
  Cost: ({ cost }) => dollars(cost.usd),
};

export function addJobsCommand(program: Command, connect: Connect): void {
  program
    .command('jobs')
    .summary('list your jobs or batches')
    .description('List your jobs, or your batches, newest first.')
    .argument('[id]', 'only the jobs of this run or batch')
    .option('--status <status>', 'such as queued, batched, completed or failed')
    .addOption(new Option('--lane <lane>', 'where they ran').choices(['sync', 'batch']))
    .option('--profile <name>', 'only those of this profile')
    .option('--metadata <name=value>', 'only those with this pair; may be repeated', pairs)
    .option('--limit <n>', 'how many to list', wholeNumber, 20)
    .addOption(new Option('--batches', 'list batches and tables').conflicts(['lane', 'profile', 'metadata']))
    .action(async (id: string | undefined, flags: JobsFlags, command: Command) => {
      const { status, lane, profile, limit, batches } = flags;
      const [run, batch] = [id?.startsWith('run_') ? id : undefined, id?.startsWith('batch_') ? id : undefined];
      if (id !== undefined && (batches || !(run ?? batch))) {
        throw misuse('An id here is that of a run or a batch whose jobs to list. For one job, use `twolane status`.');
      }
      const { client, json } = await connect(command);
      if (batches) return show(json, client.batches.list({ status: status as BatchStatus }), batchColumns, limit);
      const metadata = { ...flags.metadata, ...(run && { run }) };
      return show(json, client.jobs.list({ status, lane, profile, metadata, batch_id: batch }), jobColumns, limit);
    });
}

async function show<Item>(json: boolean, all: AsyncIterable<Item>, columns: Columns<Item>, limit: number) {
  const items: Item[] = [];
  for await (const item of all) if (items.push(item) > limit) break;
  const hasMore = items.splice(limit).length > 0;
  if (json) return printJson({ data: items, has_more: hasMore });
  if (items.length === 0) return note('There are none.');
  const filled = Object.entries(columns).filter(([, cell]) => items.some(cell));
  print(table([filled.map(([name]) => name), ...items.map((item) => filled.map(([, cell]) => cell(item)))]));
  if (hasMore) note('There are more. Raise --limit to see them.');
}
