import { createHash } from 'node:crypto';
import type { Jobs } from '../../resources/jobs.ts';
import type { JobRequest, JobTerms } from '../../types/job.ts';
import type { Toolbox } from './toolbox.ts';
import { wordsOf, type Block, type ToolCall, type ToolResult, type Trail, type Turn } from './trail.ts';

export interface Agency {
  jobs: Jobs;
  toolbox: Toolbox;
  terms: JobTerms;
  maxTurns: number;
  maxTokens: number;
}

const interrupted: ToolResult = {
  is_error: true,
  content: [
    {
      type: 'text',
      text: 'The call was interrupted, and may or may not have taken effect. Check before you repeat it.',
    },
  ],
};

/** Carries the trail on from wherever it stands, until it has a status to end with. A turn that had failed is tried again. */
export async function runAgent(
  agency: Agency,
  trail: Trail,
  save: () => Promise<void>,
): Promise<Pick<Trail, 'status' | 'answer' | 'error'>> {
  for (;;) {
    const last = trail.turns.at(-1);
    const answered = trail.turns.filter(({ content }) => content);
    if (last && !last.cost) {
      await awaitTurn(agency, last).then(save);
      if (last.error) return { status: 'failed', error: last.error };
    } else if (last?.content && last.calls.length === 0) {
      return { status: 'answered', answer: wordsOf(last.content) };
    } else if (answered.length >= agency.maxTurns) {
      return {
        status: 'out_of_turns',
        error: `It had no answer after ${answered.length} turns. Raise --max-turns to go on.`,
      };
    } else {
      for (const call of last?.calls ?? []) await callTool(agency.toolbox, call, save);
      await save();
      trail.turns.push({ job_id: (await agency.jobs.create(requestOf(agency, trail, answered))).id, calls: [] });
      await save();
    }
  }
}

/** The key finds the job again, should this process die before it has saved the job's id. */
function requestOf({ terms, toolbox: { tools }, maxTokens }: Agency, trail: Trail, answered: Turn[]): JobRequest {
  const messages = answered.flatMap(({ content, calls }) => [
    { role: 'assistant', content },
    { role: 'user', content: calls.map(({ id, result }) => ({ type: 'tool_result', tool_use_id: id, ...result })) },
  ]);
  const body = {
    model: trail.model,
    max_tokens: maxTokens,
    system: trail.system,
    tools: tools.length > 0 ? tools : undefined,
    messages: [{ role: 'user', content: trail.prompt }, ...messages],
  };
  const request = {
    ...terms,
    endpoint: '/v1/messages',
    body,
    metadata: { agent: trail.agent, trail: trail.id },
  } as const;
  const digest = createHash('sha256').update(JSON.stringify(request)).digest('hex');
  return { ...request, idempotency_key: `agent-${trail.turns.length}-${digest}` };
}

async function awaitTurn({ jobs }: Agency, turn: Turn): Promise<void> {
  const job = await jobs.wait(turn.job_id);
  turn.cost = job.cost;
  const answer =
    job.status === 'completed'
      ? (job.response?.body as { content: Block[]; stop_reason: string } | undefined)
      : undefined;
  if (!answer) turn.error = job.error?.message ?? 'Its answer was erased before it was read.';
  else if (answer.stop_reason === 'max_tokens') turn.error = 'Its answer was cut off. Raise --max-tokens.';
  else if (answer.stop_reason === 'refusal') turn.error = `The model refused. ${wordsOf(answer.content)}`.trim();
  else {
    // Anthropic refuses an empty text when it is sent back.
    turn.content = answer.content.filter(({ type, text }) => type !== 'text' || text?.trim());
    const uses = turn.content.filter(({ type }) => type === 'tool_use');
    turn.calls = uses.map(({ id, name, input }) => ({ id, name, input }) as ToolCall);
  }
}

/** A call that was under way at a crash may have finished, so it is repeated only where that is harmless. */
async function callTool(toolbox: Toolbox, call: ToolCall, save: () => Promise<void>): Promise<void> {
  if (call.result) return;
  const mayCall = !call.sent || toolbox.mayRepeat(call.name);
  const onSend = () => {
    call.sent = true;
    return save();
  };
  call.result = mayCall ? await toolbox.call(call.name, call.input, onSend) : interrupted;
  await save();
}
