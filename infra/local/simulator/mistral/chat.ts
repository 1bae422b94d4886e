import { piecesOf, type Answer, type StreamEvent } from '../answers/answer.ts';
import { composeAnswer, type Completion } from '../answers/compose-answer.ts';
import { cachedPrefixTokens } from '../answers/prompt-cache.ts';
import { contextWindow, inputTokens, otherContent, textContent } from '../answers/prompt.ts';
import { pictureAt } from '../answers/read-picture.ts';
import type { Caller, Content, Part } from '../answers/prompt.ts';
import { quotedSchema } from '../answers/quoted-schema.ts';
import { pdfContent } from '../answers/read-pdf.ts';
import { fieldsOf, listOf } from '../answers/walk-schema.ts';
import { noUsage } from '../billing/bill.ts';
import { unixSeconds } from '../openai/request-rules.ts';
import { newId } from '../random/ids.ts';
import { readChatRequest, type ChatRequest } from './chat-request.ts';
import { refuse, requireModel } from './errors.ts';

const invalid = (message: string) => refuse('invalid_request_invalid_args', message);

export async function answerChat(caller: Caller, body: unknown): Promise<Answer> {
  const request = readChatRequest(body);
  const model = requireModel(request.model, 'text');
  const { reasoning_effort: effort, response_format: format } = request;
  if (effort && !(model.reasons && ['none', 'high'].includes(effort)))
    throw invalid(`reasoning_effort='${effort}' is not supported for this model.`);

  const parts = await partsOf(request);
  const [input, window] = [inputTokens(parts), contextWindow(caller.sim, model)];
  if (input + (request.max_tokens ?? 0) > window)
    throw invalid(`Prompt contains ${input} tokens, too large for model with ${window} maximum context length`);
  const forced = forcedTool(request);
  const anyObject = format?.type === 'json_object' ? { properties: { answer: { type: 'string' } } } : undefined;
  const completion = composeAnswer({
    parts,
    schema: forced?.parameters ?? format?.json_schema?.schema ?? anyObject ?? quotedSchema(parts),
    maxTokens: request.max_tokens ?? window - input,
    reasons: effort === 'high',
    stopSequences: [request.stop ?? []].flat(),
    padToBytes: caller.padToBytes,
  });

  const [id, count] = [newId(''), request.n ?? 1];
  const [output, cached] = [completion.outputTokens * count, cachedPrefixTokens(caller, model, '', parts)];
  const counts = { prompt_tokens: input, completion_tokens: output, total_tokens: input + output };
  const choices = Array.from({ length: count }, (_, index) => choice(index, completion, forced?.name));
  return {
    id,
    model,
    // Mistral does not say how much of the output was thinking.
    usage: { ...noUsage, input_tokens: input, cached_input_tokens: cached, output_tokens: output },
    body: {
      id,
      object: 'chat.completion',
      model: request.model,
      usage: { ...counts, prompt_tokens_details: { cached_tokens: cached } },
      created: unixSeconds(Date.now()),
      choices,
    },
    toEvents: request.stream ? chatEvents : undefined,
  };
}

async function partsOf({ messages, tools }: ChatRequest): Promise<Part[]> {
  const parts: Part[] = tools ? [{ role: 'system', turn: 0, ...otherContent(tools) }] : [];
  for (const [turn, { role, content }] of messages.entries()) {
    for (const chunk of Array.isArray(content) ? content : [{ type: 'text' as const, text: content ?? '' }]) {
      let read = chunk.type === 'text' ? textContent(chunk.text) : otherContent(chunk);
      if (chunk.type === 'image_url')
        read = pictureAt(typeof chunk.image_url === 'string' ? chunk.image_url : chunk.image_url.url, 'image_url');
      if (chunk.type === 'document_url') read = await documentAt(chunk.document_url);
      parts.push({ role: role === 'tool' ? 'user' : role, turn, ...read });
    }
  }
  return parts;
}

/** The simulator fetches nothing. */
function documentAt(url: string): Promise<Content> {
  const prefix = 'data:application/pdf;base64,';
  if (!url.startsWith(prefix)) throw refuse('invalid_request_file', 'File could not be fetched from url.');
  return pdfContent(url.slice(prefix.length), 'document_url');
}

/** The simulated model calls a tool only when it is made to. */
function forcedTool({ tools, tool_choice: asked = 'auto' }: ChatRequest) {
  if (asked === 'auto' || asked === 'none') return undefined;
  const found = tools?.find((tool) => typeof asked === 'string' || tool.function.name === asked.function.name);
  if (!found) throw invalid('tool_choice names no tool in tools.');
  return found.function;
}

function choice(index: number, { text, truncated, reasoningTokens }: Completion, tool: string | undefined): object {
  const said = tool === undefined ? text : '';
  const thinking = { type: 'thinking', thinking: [{ type: 'text', text: 'Let me think this through.' }], closed: true };
  const call = { id: newId('').slice(0, 9), function: { name: tool, arguments: text }, index: 0 };
  return {
    index,
    finish_reason: truncated ? 'length' : tool === undefined ? 'stop' : 'tool_calls',
    message: {
      role: 'assistant',
      content: reasoningTokens > 0 ? [thinking, ...(said ? [{ type: 'text', text: said }] : [])] : said,
      tool_calls: tool === undefined ? null : [call],
    },
  };
}

/** Thinking comes in lists and text in strings. Tool calls come whole in the last piece, and the usage with them. */
function chatEvents(completion: unknown): StreamEvent[] {
  const { choices, usage, ...head } = fieldsOf(completion);
  const steps = listOf(choices).flatMap((each) => {
    const { index, message, finish_reason } = fieldsOf(each);
    const { role, content, tool_calls } = fieldsOf(message);
    const pieces = [content].flat().flatMap((part): unknown[] => {
      const { type, text = part } = fieldsOf(part);
      return type === 'thinking' ? [[part]] : piecesOf(text);
    });
    const deltas = [{ role, content: '' }, ...pieces.map((piece) => ({ content: piece }))];
    const last = { index, delta: { content: '', tool_calls: tool_calls ?? undefined }, finish_reason };
    return [...deltas.map((delta) => ({ index, delta, finish_reason: null })), last];
  });
  const events = steps.map((step, index) => ({
    data: { ...head, object: 'chat.completion.chunk', choices: [step], ...(index === steps.length - 1 && { usage }) },
  }));
  return [...events, { data: '[DONE]' }];
}
