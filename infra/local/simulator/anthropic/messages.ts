import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { composeAnswer, type Completion } from '../answers/compose-answer.ts';
import { cacheMarkedPrefixes, type MarkedPart } from '../answers/prompt-cache.ts';
import { namedTool, contextWindow, imageContent, inputTokens, otherContent, textContent } from '../answers/prompt.ts';
import { pictureContent } from '../answers/read-picture.ts';
import type { Caller, Content } from '../answers/prompt.ts';
import { quotedSchema } from '../answers/quoted-schema.ts';
import { pdfContent } from '../answers/read-pdf.ts';
import type { Usage } from '../billing/bill.ts';
import { findModel } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import { newId } from '../random/ids.ts';
import { checkOutputSchema } from './check-output-schema.ts';
import { checkToolTurns } from './check-tool-turns.ts';
import { checkParams, invalid } from './errors.ts';
import { requestByVersion, type ApiVersion, type Block, type MessageRequest } from './message-request.ts';
import { checkForModel } from './model-rules.ts';
import { messageEvents } from './stream-events.ts';

type Tool = NonNullable<MessageRequest['tools']>[number];

const maxCacheMarks = 4;

export async function answerMessage(caller: Caller, version: ApiVersion, body: unknown): Promise<Answer> {
  const request = checkParams<MessageRequest>(requestByVersion[version], body);
  const model = findModel('anthropic', request.model);
  if (!model) throw new ApiError(404, `model: ${request.model}`);
  checkForModel(model, request);
  const schema = request.output_config?.format?.schema;
  if (schema) checkOutputSchema(schema);
  for (const { strict, input_schema } of request.tools ?? [])
    if (strict && input_schema) checkOutputSchema(input_schema);
  checkToolTurns(request);

  const parts = await partsOf(request);
  const tool = calledTool(request, parts);
  const tokens = inputTokens(parts);
  const window = contextWindow(caller.sim, model);
  if (tokens > window) throw new ApiError(400, `prompt is too long: ${tokens} tokens > ${window} maximum`);

  const completion = composeAnswer({
    parts,
    schema: tool ? (tool.input_schema ?? { type: 'object' }) : (schema ?? quotedSchema(parts)),
    maxTokens: request.max_tokens,
    reasons: !tool && (request.thinking ? request.thinking.type !== 'disabled' : model.reasons),
    stopSequences: tool ? [] : request.stop_sequences,
    padToBytes: caller.padToBytes,
  });
  const cache = cacheMarkedPrefixes(caller, model, parts);
  const usage: Usage = {
    input_tokens: tokens,
    cached_input_tokens: cache.read,
    cache_write_tokens: cache.short + cache.long,
    cache_write_1h_tokens: cache.long,
    cache_write_12h_tokens: 0,
    output_tokens: completion.outputTokens,
    reasoning_tokens: completion.reasoningTokens,
  };
  const fast = request.speed === 'fast' && caller.lane === 'sync' && /opus-5|fable/.test(model.name);
  const extras = { percent: fast ? 200 : 100, usOnly: request.inference_geo === 'us' };
  const id = newId('msg_');
  const whole = {
    model: model.snapshot,
    id,
    type: 'message',
    role: 'assistant',
    content: contentBlocks(completion, tool),
    stop_reason: stopReason(completion, tool),
    stop_sequence: completion.stopSequence,
    stop_details: null,
    container: null,
    diagnostics: null,
    usage: {
      ...renderUsage(usage, caller.lane),
      inference_geo: extras.usOnly ? 'us' : 'not_available',
      speed: fast ? 'fast' : null,
    },
  };
  return { id, model, usage, extras, body: whole, toEvents: request.stream ? messageEvents : undefined };
}

export async function countTokens(version: ApiVersion, body: unknown): Promise<object> {
  const schema = requestByVersion[version].extend({
    max_tokens: z
      .never()
      .optional()
      .transform(() => 0),
  });
  const request = checkParams<MessageRequest>(schema, body);
  if (!findModel('anthropic', request.model)) throw new ApiError(404, `model: ${request.model}`);
  return { input_tokens: inputTokens(await partsOf(request)) };
}

function calledTool({ tools, tool_choice: asked }: MessageRequest, parts: MarkedPart[]): Tool | undefined {
  if (asked?.type === 'none') return undefined;
  if (!asked || asked.type === 'auto') return namedTool(parts, tools, ({ name }) => name);
  const found = tools?.find((tool) => asked.type === 'any' || tool.name === asked.name);
  if (!found) throw invalid('tool_choice', 'names no tool in `tools`');
  return found;
}

const lifetimeOf = ({ ttl }: { ttl?: string | null }) => (ttl === '1h' ? 'long' : 'short');

async function partsOf(request: MessageRequest): Promise<MarkedPart[]> {
  const parts: MarkedPart[] = request.tools ? [{ role: 'system', turn: -1, ...otherContent(request.tools) }] : [];
  const system = { role: 'system' as const, content: request.system || [] };
  for (const [position, { role, content }] of [system, ...request.messages].entries()) {
    const turn = position - 1;
    const blocks: Block[] = typeof content === 'string' ? [{ type: 'text', text: content }] : content;
    for (const [index, block] of blocks.entries()) {
      const cacheFor = block.cache_control ? lifetimeOf(block.cache_control) : undefined;
      parts.push({ role, turn, cacheFor, ...(await contentOf(block, `messages.${turn}.content.${index}`)) });
    }
  }

  // A mark on the request stands for one on its last block.
  const last = parts.at(-1);
  if (last && request.cache_control) last.cacheFor ??= lifetimeOf(request.cache_control);
  if (parts.filter((part) => part.cacheFor).length > maxCacheMarks) {
    throw new ApiError(400, `A maximum of ${maxCacheMarks} blocks with cache_control may be provided.`);
  }
  return parts;
}

function contentOf(block: Block, path: string): Content | Promise<Content> {
  switch (block.type) {
    case 'text':
      return textContent(block.text);
    case 'image':
      if (block.source.type === 'url') return imageContent;
      return pictureContent(block.source.data, `${path}.source.data`, block.source.media_type);
    case 'document':
      if (block.source.type === 'text') return textContent(block.source.data, 'document');
      return pdfContent(block.source.data, `${path}.source.data`);
    default:
      return otherContent(block);
  }
}

function contentBlocks({ text, truncated, reasoningTokens }: Completion, tool: Tool | undefined): object[] {
  const blocks: object[] = reasoningTokens > 0 ? [{ type: 'thinking', thinking: '', signature: 'simulated' }] : [];
  if (tool) {
    const input: unknown = truncated ? {} : JSON.parse(text);
    blocks.push({ type: 'tool_use', id: newId('toolu_'), name: tool.name, input, caller: { type: 'direct' } });
  } else if (text !== '') {
    blocks.push({ type: 'text', text, citations: null });
  }
  return blocks;
}

function stopReason({ truncated, stopSequence }: Completion, tool: Tool | undefined): string {
  if (truncated) return 'max_tokens';
  if (tool) return 'tool_use';
  return stopSequence === null ? 'end_turn' : 'stop_sequence';
}

function renderUsage(usage: Usage, lane: Caller['lane']): Record<string, unknown> {
  return {
    input_tokens: usage.input_tokens - usage.cached_input_tokens - usage.cache_write_tokens,
    cache_creation_input_tokens: usage.cache_write_tokens,
    cache_read_input_tokens: usage.cached_input_tokens,
    cache_creation: {
      ephemeral_5m_input_tokens: usage.cache_write_tokens - usage.cache_write_1h_tokens,
      ephemeral_1h_input_tokens: usage.cache_write_1h_tokens,
    },
    output_tokens: usage.output_tokens,
    output_tokens_details: usage.reasoning_tokens > 0 ? { thinking_tokens: usage.reasoning_tokens } : null,
    server_tool_use: null,
    service_tier: lane === 'batch' ? 'batch' : 'standard',
  };
}
