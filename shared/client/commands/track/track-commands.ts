import type { Command } from 'commander';
import type { Twolane } from '../../twolane.ts';
import type { Connect, Session } from '../input/session.ts';
import { CommandError, misuse } from '../terminal/exit-codes.ts';
import { table } from '../terminal/format.ts';
import { dollars } from '../terminal/money.ts';
import { print, printJson } from '../terminal/print.ts';
import { deliver, exitCodeOfWork, follow, noteProblems } from './deliver.ts';
import { checkDestination } from './destination.ts';
import { trackBatch } from './track-batch.ts';
import { findRun, trackJob } from './track-jobs.ts';
import { describe, type Tracked } from './tracked.ts';

const idHelp = 'the id of a run, a batch or a job';

export function addTrackCommands(program: Command, connect: Connect): void {
  program
    .command('status')
    .summary('show how far some work is, or which service you reach')
    .description('Show how far a run, a batch or a job is. With no id, show the service, your account and your budget.')
    .argument('[id]', idHelp)
    .option('--wait', 'show the progress until it has ended')
    .action(async (id: string | undefined, { wait }: { wait?: boolean }, command: Command) => {
      if (wait && !id) throw misuse('--wait needs the id of a run, a batch or a job.');
      const session = await connect(command);
      if (id === undefined) return showService(session);
      const tracked = await find(session.client, id);
      if (wait) await follow(session, tracked);
      show(tracked, session.json);
      await noteProblems(tracked);
      if (tracked.summary().ended) process.exitCode = exitCodeOfWork(tracked);
    });

  program
    .command('results')
    .summary('wait for some work, and print or save its results')
    .description('Wait for a run, a batch or a job to end, and print or save its results.')
    .argument('<id>', idHelp)
    .option('-o, --out <path>', 'save them to a folder or a file, as `run` and `batch` do')
    .option('--no-wait', 'take the results so far')
    .action(async (id: string, { out, wait }: { out?: string; wait: boolean }, command: Command) => {
      const session = await connect(command);
      const tracked = await find(session.client, id);
      const destination = out === undefined ? undefined : await checkDestination(out, tracked.formats);
      if (wait) await follow(session, tracked, out);
      await deliver(session, tracked, destination);
    });

  program
    .command('cancel')
    .summary('stop some work, keeping the answers so far')
    .description(
      'Stop a run, a batch or a job. Its answers so far are kept. What is at a provider may still be billed.',
    )
    .argument('<id>', idHelp)
    .action(async (id: string, _: object, command: Command) => {
      const session = await connect(command);
      const tracked = await find(session.client, id);
      const { ended, status } = tracked.summary();
      if (ended && status !== 'cancelled') throw new CommandError(`${id} has already ended as ${status}.`);
      await tracked.cancel();
      show(tracked, session.json);
    });
}

async function find(client: Twolane, id: string): Promise<Tracked> {
  if (id.startsWith('run_')) return findRun(client, id);
  if (id.startsWith('batch_')) return trackBatch(client, await client.batches.get(id));
  if (id.startsWith('job_')) return trackJob(client, await client.jobs.get(id));
  throw misuse(`"${id}" is no id: one starts with run_, batch_ or job_. \`twolane jobs\` lists them.`);
}

function show(tracked: Tracked, json: boolean): void {
  if (json) printJson({ ...tracked.summary(), ...tracked.detail() });
  else print(describe(tracked.summary()));
}

function showService({ client, account, json }: Session): void {
  const { id, name, role, monthly_budget_usd: budget, spent_usd, reserved_usd, remaining_usd } = account;
  const money = { monthly_budget_usd: budget, spent_usd, reserved_usd, remaining_usd };
  if (json) return printJson({ url: client.url, user: { id, name, role, ...money } });
  const left = budget === null ? 'no budget is set' : `${dollars(remaining_usd)} left of ${dollars(budget)}`;
  print(
    table([
      ['Service', client.url],
      ['User', `${name} (${role}, ${id})`],
      ['This month', `${dollars(spent_usd)} spent, ${left}`],
    ]),
  );
}
