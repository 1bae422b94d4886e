import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { openFile } from '../../../shared/client/commands/input/read-files.ts';
import { CommandError, exitCodes, misuse } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { Twolane } from '../../../shared/client/index.ts';
import { maxDocumentBytes } from '../../../shared/documents/reading.ts';
import { report } from '../demo/report.ts';
import { describeFailure, runLanes } from '../demo/run-lanes.ts';
import { isPackaged, projectRoot } from '../disk/paths.ts';
import { readLocalSettings } from '../stack/local-settings.ts';
import { startStack, type StackOptions } from '../stack/start-stack.ts';
import { exampleModels } from './example-models.ts';
import { interruption, resolveUserPath } from './invocation.ts';
import { problemPrinter } from './print-problems.ts';

export interface DemoFlags {
  real?: boolean;
  model?: [string, ...string[]];
}

const sample = path.join(projectRoot, 'infra/local/demo/canal-locks.pdf');
const [demoCommand, startCommand] = isPackaged
  ? ['npx twolane demo', 'npx twolane start']
  : ['npm run demo --', 'npm start --'];
const simulatedNote = `Answers and costs are simulated. \`${demoCommand} --real\` uses your configured providers.`;

export async function demo(typedFile: string | undefined, flags: DemoFlags): Promise<void> {
  const file = typedFile === undefined ? sample : resolveUserPath(typedFile);
  const content = await openDocument(file);
  const interrupted = interruption();
  const crash = new AbortController();
  const signal = AbortSignal.any([interrupted, crash.signal]);
  const startedAt = Date.now();
  const progress = (text: string): void =>
    console.log(`${((Date.now() - startedAt) / 1000).toFixed(1).padStart(6)} s  ${text}`);

  await using cleanUp = new AsyncDisposableStack();
  const options = flags.real ? await realStack() : await simulatedStack(cleanUp);
  const resume = `If this is interrupted, \`${startCommand} --data-dir ${options.dataDir}\` collects what was paid for.`;
  console.log(
    flags.real ? `Using your providers. A batch may take up to 24 hours.\n${resume}\n` : `${simulatedNote}\n`,
  );

  try {
    progress('Starting Twolane');
    const stack = await startStack({
      ...options,
      signal,
      onLine: problemPrinter(),
      onCrash: (service, how) => crash.abort(new CommandError(`The demo stopped because ${service} ended (${how}).`)),
    });
    cleanUp.defer(() => stack.stop());

    const client = new Twolane({ url: stack.url, apiKey: stack.adminKey });
    progress(`Uploading ${path.basename(file)}`);
    const { id: document } = await client.files.upload(content, { filename: path.basename(file), signal });
    const models = flags.model ?? exampleModels(stack.settings);
    const summaries = await runLanes({ client, signal, document, models, pollMs: flags.real ? 2000 : 250, progress });

    console.log(`\n${report(summaries)}${flags.real ? '' : `\n\n${simulatedNote}`}`);
    const failed = summaries.find(({ job }) => job.status !== 'completed');
    if (failed) throw new CommandError(describeFailure(failed.job));
  } catch (error) {
    if (!interrupted.aborted) throw error;
    process.exitCode = exitCodes.detached;
  }
}

/** The service would refuse it too, but only once a whole stack had started. */
async function openDocument(file: string): Promise<Blob> {
  const content = await openFile(file);
  if (content.size > maxDocumentBytes) throw misuse(`${file} is over ${maxDocumentBytes / 1e6} MB.`);
  const { parseDocument } = await import('../../../shared/documents/parse-document.ts');
  const reading = await parseDocument(await content.bytes());
  if ('problem' in reading) throw misuse(`${file} ${reading.problem}.`);
  return content;
}

/** Reads none of the user's settings, so that it can spend nothing and touch no database of theirs. */
async function simulatedStack(cleanUp: AsyncDisposableStack): Promise<StackOptions> {
  const dataDir = await mkdtemp(path.join(os.tmpdir(), 'twolane-demo-'));
  cleanUp.defer(() => rm(dataDir, { recursive: true, force: true }));
  return { dataDir, simulator: { batchSeconds: 2 } };
}

/** Has a database and storage of its own. They are kept, since a paid batch may outlast the command. */
async function realStack(): Promise<StackOptions> {
  const { app, dataDir, hasProviders } = await readLocalSettings(['local.settings.json']);
  if (!hasProviders) {
    throw misuse(
      '--real needs a provider. Set TWOLANE_PROVIDER_OPENAI_API_KEY or TWOLANE_PROVIDER_ANTHROPIC_API_KEY, ' +
        'in the environment or in local.settings.json.',
    );
  }
  const ownData = /^(TWOLANE_DATABASE_URL|TWOLANE_ADMIN_KEY|AzureWebJobsStorage.*)$/;
  return {
    dataDir: path.join(dataDir, 'demo'),
    settings: {
      TWOLANE_POLL_MIN_SECONDS: '5',
      TWOLANE_POLL_MAX_SECONDS: '60',
      ...Object.fromEntries(Object.entries(app).filter(([name]) => !ownData.test(name))),
      // No other jobs are coming to fill a window.
      TWOLANE_WINDOW_STRATEGY: 'count_or_time',
      TWOLANE_WINDOW_MAX_WAIT_SECONDS: '2',
    },
  };
}
