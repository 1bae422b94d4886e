// What an agent has done. It is saved before and after each thing that costs money or has an effect.
import { open, readFile, rename } from 'node:fs/promises';
import type { Cost } from '../../types/job.ts';
import { tryParseJson } from '../../http/try-parse-json.ts';
import { CommandError } from '../terminal/exit-codes.ts';
import { sumUsd } from '../../runs/sums.ts';

/** As in Anthropic's messages, the one shape in which every provider's models call tools. */
export interface Block {
  type: string;
  text?: string;
  [field: string]: unknown;
}

export interface ToolResult {
  is_error: boolean;
  content: Block[];
}

export interface ToolCall {
  id: string;
  name: string;
  input: Record<string, unknown>;
  /** It has left for its server. */
  sent?: boolean;
  result?: ToolResult;
}

export interface Turn {
  job_id: string;
  /** Set once its job has ended, with `content` or else an `error`. */
  cost?: Cost;
  content?: Block[];
  error?: string;
  calls: ToolCall[];
}

export interface Task {
  model: string;
  system?: string;
  prompt: string;
}

export interface Trail extends Task {
  id: string;
  agent: string;
  status: 'running' | 'answered' | 'failed' | 'out_of_turns';
  answer?: string;
  error?: string;
  cost: Cost;
  turns: Turn[];
}

export const sumCosts = (costs: Cost[]): Cost => ({
  usd: sumUsd(costs.map(({ usd }) => usd)),
  sync_usd: sumUsd(costs.map(({ sync_usd }) => sync_usd)),
});

export const newTrail = (agent: string, task: Task): Trail => ({
  id: crypto.randomUUID(),
  agent,
  status: 'running',
  ...task,
  cost: sumCosts([]),
  turns: [],
});

/** The trail to carry on. One of another task is kept beside it, under its id. */
export async function openTrail(file: string, agent: string, task: Task): Promise<Trail> {
  const text = await readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (text === undefined) return newTrail(agent, task);
  const trail = tryParseJson(text) as Trail | undefined;
  if (!Array.isArray(trail?.turns) || !/^[\w-]+$/.test(trail.id))
    throw new CommandError(`${file} is not an agent's trail. Move it away.`);
  if (trail.prompt === task.prompt && trail.system === task.system && trail.model === task.model) return trail;
  await rename(file, file.replace(/\.json$/, `.${trail.id.slice(0, 8)}.json`));
  return newTrail(agent, task);
}

/** A crash leaves the old file or the new one, and never half of either. */
export async function saveTrail(file: string, trail: Trail): Promise<void> {
  trail.cost = sumCosts(trail.turns.flatMap(({ cost }) => cost ?? []));
  const handle = await open(`${file}.part`, 'w');
  try {
    await handle.writeFile(`${JSON.stringify(trail, null, 2)}\n`);
    await handle.sync();
  } finally {
    await handle.close();
  }
  await rename(`${file}.part`, file);
}

export const wordsOf = (blocks: Block[] = []): string =>
  blocks.flatMap((block) => (block.type === 'text' && block.text) || []).join('\n');
