import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { Command } from 'commander';
import { createLimit } from '../../concurrency/limit.ts';
import { duration, repeated, wholeNumber } from '../input/flags.ts';
import { inspect, openFile, readText } from '../input/read-files.ts';
import type { Connect, Session } from '../input/session.ts';
import { exitCodeOf, exitCodeOfCounts, misuse } from '../terminal/exit-codes.ts';
import { count } from '../terminal/format.ts';
import { dollars } from '../terminal/money.ts';
import { note, printJson } from '../terminal/print.ts';
import { readServers, type ServerFlags } from './mcp-servers.ts';
import { printTrail } from './print-trails.ts';
import { runAgent, type Agency } from './run-agent.ts';
import { newTrail, openTrail, saveTrail, sumCosts, type Task, type Trail } from './trail.ts';

interface AgentsFlags extends ServerFlags {
  system?: string;
  model?: string;
  deadline?: string;
  maxTurns: number;
  maxTokens: number;
  out?: string;
}

const examples = `
A secret is safer in the environment than in a flag: set TWOLANE_MCP_<NAME>_TOKEN
or TWOLANE_MCP_<NAME>_HEADER, with the server's name in capitals.

Example:
  twolane agents prompts/ --mcp-server orders=http://localhost:3000/mcp --deadline 30m

Run it again after a crash or Ctrl-C, and each agent carries on from its trail.`;

export function addAgentsCommand(program: Command, connect: Connect): void {
  program
    .command('agents')
    .summary('run a tool-calling agent for each prompt in a folder')
    .description(
      'Run a tool-calling agent for each prompt in a folder. Their turns share provider batches, at half price.',
    )
    .argument('<folder>', 'with one text file for each agent')
    .option('--mcp-server <name=url>', 'an MCP server whose tools they may call; may be repeated', repeated)
    .option('--mcp-token <name=token>', 'a bearer token for that server', repeated)
    .option('--mcp-header <name=header>', 'a header for that server, as in "orders=X-Api-Key: …"', repeated)
    .option('--system <file>', 'a system prompt for all of them')
    .option('--model <model>', 'the model (default: that of the profile classify)')
    .option('--deadline <duration>', 'have each turn answered within this, at full price if need be', duration)
    .option('--max-turns <n>', 'the most turns for one agent', wholeNumber, 10)
    .option('--max-tokens <n>', 'the most tokens for one turn, reasoning included', wholeNumber, 8192)
    .option('-o, --out <folder>', 'where the trails are saved (default: trails, in the folder of prompts)')
    .addHelpText('after', examples)
    .action(async (folder: string, flags: AgentsFlags, command: Command) => {
      const { servers, hide } = readServers(flags, process.env);
      const files = await findPrompts(folder, flags.system);
      const system = flags.system && (await readPrompt(flags.system));
      const session = await connect(command);
      const model = flags.model ?? (await session.client.profiles.get('classify')).model;
      const out = flags.out ?? path.join(folder, 'trails');
      const toolbox = await (await import('./toolbox.ts')).openToolbox(servers, hide);
      try {
        const agency = {
          ...flags,
          jobs: session.client.jobs,
          toolbox,
          terms: { mode: 'batch', deadline: flags.deadline },
        } as const;
        await alone(out, () => runAll(session, agency, files, { model, system }, out));
      } finally {
        await toolbox.close();
      }
    });
}

async function findPrompts(folder: string, system: string | undefined): Promise<string[]> {
  if (!(await inspect(folder)).isDirectory())
    throw misuse(`${folder} is not a folder. Put each prompt in a file of one.`);
  const files: string[] = [];
  for (const name of (await readdir(folder)).sort()) {
    const file = path.join(folder, name);
    // Editors and file managers leave these.
    if (/^\.|~$|^(Thumbs\.db|desktop\.ini)$/i.test(name) || (system && path.resolve(file) === path.resolve(system)))
      continue;
    if ((await stat(file).catch(() => undefined))?.isFile()) files.push(file);
  }
  if (files.length === 0) throw misuse(`${folder} holds no prompt file.`);
  return files;
}

async function readPrompt(file: string): Promise<string> {
  const text = (await readText(await openFile(file))).replaceAll('\r\n', '\n').trim();
  if (/[\0\ufffd]/.test(text)) throw misuse(`${file} is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
  if (!text) throw misuse(`${file} is empty.`);
  return text;
}

/** Two runs on the same trails would each make every tool call. */
async function alone(out: string, work: () => Promise<void>): Promise<void> {
  const lock = path.join(out, '.running');
  await mkdir(out, { recursive: true });
  const holder = Number(await readFile(lock, 'utf8').catch(() => 0));
  if (holder > 0 && holder !== process.pid && isAlive(holder))
    throw misuse(`Process ${holder} is running these agents. If it is not, delete ${lock}.`);
  await writeFile(lock, String(process.pid));
  await work().finally(() => rm(lock, { force: true }));
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function runAll(
  session: Session,
  agency: Agency,
  files: string[],
  shared: Omit<Task, 'prompt'>,
  out: string,
): Promise<void> {
  const onDisk = createLimit(16);
  async function runOne(source: string): Promise<Trail> {
    const agent = path.basename(source);
    const file = path.join(out, `${agent}.json`);
    let trail: Trail | undefined;
    const save = () => onDisk(async () => trail && saveTrail(file, trail));
    const ending = await onDisk(async () => openTrail(file, agent, { ...shared, prompt: await readPrompt(source) }))
      .then((opened) =>
        runAgent(agency, (trail = Object.assign(opened, { status: 'running', error: undefined })), save),
      )
      .catch((error: unknown) => {
        if (exitCodeOf(error) === undefined) throw error;
        return { status: 'failed', error: (error as Error).message } as const;
      });
    const ended = Object.assign(trail ?? newTrail(agent, { ...shared, prompt: '' }), ending);
    await save();
    if (!session.json) printTrail(ended);
    return ended;
  }

  session.onDetach(() => ['The turns under way go on. Run the same command again to carry on from them.']);
  note(
    `Running ${count(files.length, 'agent')} on ${shared.model}, with ${count(agency.toolbox.tools.length, 'tool')}. Each turn waits for a batch.`,
  );
  const trails = await Promise.all(files.map(runOne));
  const [answered, cost] = [
    trails.filter(({ status }) => status === 'answered').length,
    sumCosts(trails.map((each) => each.cost)),
  ];
  if (session.json) printJson({ total: trails.length, answered, cost, agents: trails });
  note(
    `${answered} of ${trails.length} answered. Cost: ${dollars(cost.usd)}, against ${dollars(cost.sync_usd)} on the sync lane. The trails are in ${out}.`,
  );
  process.exitCode = exitCodeOfCounts(answered, trails.length);
}
