import type { Command } from 'commander';
import { ConnectionError, TwolaneError } from '../../http/errors.ts';
import { Twolane } from '../../twolane.ts';
import type { Account } from '../../types/costs.ts';
import { CommandError, exitCodes } from '../terminal/exit-codes.ts';
import { shellWord } from '../terminal/format.ts';
import { note, setStatusLine } from '../terminal/print.ts';

export interface LocalStack {
  dataDir: string;
  url: string;
  adminKey: string | undefined;
}

export type FindLocalStack = (dataDir: string | undefined) => Promise<LocalStack | undefined>;

/** What a command that speaks to the service is given. */
export interface Session {
  client: Twolane;
  account: Account;
  json: boolean;
  /** A command for the user to type, which reaches the same service. */
  commandLine(...words: string[]): string;
  /** Sets what Ctrl-C says before it exits. It never cancels anything. */
  onDetach(advice: () => string[]): void;
}

export type Connect = (command: Command) => Promise<Session>;

interface Target {
  url: string;
  apiKey: string;
  keySource: string;
  ifDown: string;
}

/** Long enough for a cold start on Azure. */
const firstAnswerSeconds = 45;
const noService = (message: string): CommandError => new CommandError(message, exitCodes.noService);

export async function openSession(command: Command, findLocalStack: FindLocalStack): Promise<Session> {
  const { json = false, dataDir } = command.opts<{ json?: boolean; dataDir?: string }>();
  let advice = (): string[] => [];
  process.on('SIGINT', () => {
    setStatusLine('');
    for (const line of advice()) note(line);
    process.exit(exitCodes.detached);
  });

  const target = await findTarget(dataDir, findLocalStack);
  const account = await checkService(target);
  let notedAt = 0;
  function onRetry({ message }: TwolaneError): void {
    if (Date.now() - notedAt < 60_000) return;
    notedAt = Date.now();
    note(`${message} Trying again.`);
  }
  const program = process.env.npm_command === 'exec' ? 'npx twolane' : 'twolane';
  return {
    client: new Twolane({ url: target.url, apiKey: target.apiKey, onRetry }),
    account,
    json,
    commandLine: (...words) =>
      [program, ...[...words, ...(dataDir ? ['--data-dir', dataDir] : [])].map(shellWord)].join(' '),
    onDetach: (given) => void (advice = given),
  };
}

/** A local stack's key goes to that stack alone, never to an address from the environment. */
async function findTarget(dataDir: string | undefined, findLocalStack: FindLocalStack): Promise<Target> {
  const [url, apiKey] = [process.env.TWOLANE_URL?.trim(), process.env.TWOLANE_API_KEY?.trim()];
  if (url && !dataDir) {
    if (!apiKey)
      throw noService('TWOLANE_URL is set, but TWOLANE_API_KEY is not. Set both, or neither for a local stack.');
    return {
      url,
      apiKey,
      keySource: 'in TWOLANE_API_KEY',
      ifDown: 'Check TWOLANE_URL, and that the service is running.',
    };
  }
  const stack = await findLocalStack(dataDir);
  if (!stack) {
    const where = dataDir ? `from ${dataDir}` : 'here';
    throw noService(`Twolane is not running ${where}. Run \`twolane start\`, or set TWOLANE_URL and TWOLANE_API_KEY.`);
  }
  const local = { url: stack.url, ifDown: `The stack in ${stack.dataDir} has stopped: run \`twolane start\`.` };
  // Beside TWOLANE_URL, the key in the environment is that other service's.
  if (apiKey && !url) return { ...local, apiKey, keySource: 'in TWOLANE_API_KEY' };
  if (stack.adminKey) return { ...local, apiKey: stack.adminKey, keySource: `found for ${stack.dataDir}` };
  throw noService(`The stack in ${stack.dataDir} was started with a key of your own. Set TWOLANE_API_KEY to it.`);
}

/** Tried once, so that a service that is down is reported at once. From then on an outage is sat out. */
async function checkService({ url, apiKey, keySource, ifDown }: Target): Promise<Account> {
  const client = new Twolane({ url, apiKey, retrySeconds: 0 });
  const signal = AbortSignal.timeout(firstAnswerSeconds * 1000);
  try {
    const account = await client.me({ signal });
    if (typeof account?.id === 'string') return account;
    throw noService(`${client.url} answers, but not as Twolane does. Check the URL.`);
  } catch (error) {
    if (signal.aborted) throw noService(`${client.url} gave no answer in ${firstAnswerSeconds} s. ${ifDown}`);
    if (error instanceof ConnectionError) throw noService(`${error.message} ${ifDown}`);
    if (!(error instanceof TwolaneError)) throw error;
    const refused = error.status === 401 || error.status === 403;
    if (refused) throw noService(`${client.url} refuses the key ${keySource}: ${error.message}`);
    throw noService(error.code === 'unexpected_answer' ? error.message : `${client.url} answered: ${error.message}`);
  }
}
