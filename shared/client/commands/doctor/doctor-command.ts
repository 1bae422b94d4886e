import type { Command } from 'commander';
import type { Connect, Session } from '../input/session.ts';
import { exitCodeOfCounts, exitCodes } from '../terminal/exit-codes.ts';
import { sumUsd } from '../../runs/sums.ts';
import { dollars } from '../terminal/money.ts';
import { note, oneLine, print, printJson } from '../terminal/print.ts';
import { resumeHints } from '../track/deliver.ts';
import { describeChecks, type Checks, type ProviderCheck } from './checks.ts';
import { describeResult, estimateTrial, runTrial, trialNouns, type Trial, type TrialResult } from './trials.ts';

export function addDoctorCommand(program: Command, connect: Connect): void {
  program
    .command('doctor')
    .summary("check each provider's key, and the profiles' models")
    .description(
      "Try each provider's key, and say which of the profiles' models are missing, retiring or without a price. " +
        "That costs nothing. Needs an admin's key.",
    )
    .option('--live', 'also buy one tiny call and one tiny batch from each provider, after saying what they cost')
    .action(async ({ live }: { live?: boolean }, command: Command) => doctor(await connect(command), Boolean(live)));
}

async function doctor(session: Session, live: boolean): Promise<void> {
  const checks = await session.client.request<Checks>('GET', '/v1/admin/providers/checks');
  const { providers, simulated } = checks;
  if (simulated) note('These providers are simulated, so this proves nothing of a real one, and costs nothing.');
  for (const line of describeChecks(checks)) say(session, line);

  const trials = live ? await runTrials(session, providers) : [];
  if (session.json) printJson({ ...checks, trials });
  else if (!live && providers.some(({ key }) => key === 'works')) {
    note(
      `A key can work and have no credit. To buy one tiny call and batch: ${session.commandLine('doctor', '--live')}`,
    );
  }

  // A model is only warned of. A purchase proves more than a list of models does, which some hosts do not have.
  const passed = providers.filter(({ provider, key }) => {
    const own = trials.filter((trial) => trial.provider === provider);
    return live ? own.length > 0 && own.every(({ problem }) => problem === null) : key === 'works';
  });
  process.exitCode = providers.length > 0 ? exitCodeOfCounts(passed.length, providers.length) : exitCodes.failed;
}

/** With --json, the lines go beside the document. */
const say = ({ json }: Session, line: string): void => (json ? note(line) : print(oneLine(line)));

async function runTrials(session: Session, providers: ProviderCheck[]): Promise<TrialResult[]> {
  const plans: Trial[][] = [];
  for (const { provider, key, trial } of providers) {
    if (key !== 'refused' && trial) plans.push(trial.lanes.map((lane) => ({ provider, lane, body: trial.body })));
    else
      say(session, `${provider}: Nothing is bought, since ${trial ? 'its key is refused' : 'it lists no chat model'}.`);
  }
  if (plans.length === 0) return [];
  await announce(session, plans);

  const running = new Set<string>();
  session.onDetach(() =>
    [...running].flatMap((id) => [`${id} goes on without this command.`, ...resumeHints(session, id, undefined)]),
  );
  async function runInTurn(plan: Trial[]): Promise<TrialResult[]> {
    const results: TrialResult[] = [];
    for (const trial of plan) {
      const result = await runTrial(session.client, trial, (id) => void running.add(id));
      running.delete(result.id ?? '');
      results.push(result);
      say(session, describeResult(result));
      // What failed as a call would fail in a batch too, only later.
      if (result.problem !== null) break;
    }
    return results;
  }
  return (await Promise.all(plans.map(runInTurn))).flat();
}

async function announce(session: Session, plans: Trial[][]): Promise<void> {
  for (const plan of plans) {
    const usd = sumUsd(await Promise.all(plan.map((trial) => estimateTrial(session.client, trial))));
    const what = plan.map(({ lane }) => `one ${trialNouns[lane]}`).join(' and ');
    const cost =
      usd === null
        ? 'It has no price here, but a request is a few hundred tokens at most'
        : `That costs up to ${dollars(usd)}`;
    say(session, `Buying ${what} from ${plan[0]?.body.model}. ${cost}.`);
  }
  if (plans.flat().some(({ lane }) => lane === 'batch')) {
    note('A batch usually takes minutes, and may take a day. Ctrl-C leaves it running.');
  }
}
