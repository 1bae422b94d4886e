import { createHash } from 'node:crypto';
import { invalid, type Refusal } from '../../platform/errors.ts';
import { elements, isObject, memberAt, onOneLine, RawJson, stringify, tryParse } from '../../platform/json-text.ts';
import { validate } from '../../platform/validate.ts';
import { maxCacheMarks } from '../cache-marks.ts';
import { askForSchema } from '../schemas/close-schema.ts';
import { listOf } from '../schemas/schema-node.ts';
import { chatRequest, neutralValues, type ChatRequest } from '../shapes/chat-request.ts';
import { refuseOthers } from '../shapes/untranslatable.ts';
import { textAt } from '../tolerant.ts';
import { toTurns, type Block } from './chat-turns.ts';
import { toOutputSchema } from './output-schema.ts';
import { toReasoning } from './reasoning.ts';
import { toToolSchema } from './tool-schema.ts';

/** Anthropic requires an output limit, which thinking counts toward. Its SDK allows little more without streaming. */
const defaultMaxTokens = 20_000;

const parameters = {
  translated: chatRequest.shape,
  dropped: [
    ...['temperature', 'top_p', 'seed', 'verbosity', 'prediction', 'stream_options'],
    ...['store', 'metadata', 'service_tier', 'prompt_cache_key', 'prompt_cache_retention', 'prompt_cache_options'],
  ],
  neutral: neutralValues,
};

/** A request in OpenAI's chat form as one for Anthropic's `/v1/messages`. */
export function chatToMessages(body: string): string {
  const given: unknown = JSON.parse(body);
  const chat = validate(chatRequest, given);
  refuseOthers(given, parameters, 'has no equivalent at Anthropic');

  const { system, turns } = toTurns(chat.messages);
  const { format, instruction } = toFormat(chat, body);
  if (instruction) system.push({ type: 'text', text: instruction });
  const { effort, thinking } = toReasoning(chat.model, chat.reasoning_effort);
  const tools = toTools(chat, body);
  dropEarlyMarks([...tools, ...system, ...turns.flatMap(({ content }) => content), chat]);
  const user = chat.safety_identifier ?? chat.user;
  return onOneLine(
    stringify({
      model: chat.model,
      max_tokens: chat.max_completion_tokens ?? chat.max_tokens ?? defaultMaxTokens,
      system: system.length ? system : undefined,
      messages: turns,
      stop_sequences: toStopSequences(chat),
      tools: tools.length ? tools : undefined,
      tool_choice: tools.length ? toToolChoice(chat) : undefined,
      thinking,
      output_config: format || effort ? { format, effort } : undefined,
      // Anthropic refuses an id that looks like an email address.
      metadata: user ? { user_id: createHash('sha256').update(user).digest('hex') } : undefined,
      cache_control: chat.cache_control ?? undefined,
    }),
  );
}

/** An agent's loop may mark every turn. The later marks cover all that the earlier ones did. */
function dropEarlyMarks(inOrder: Block[]): void {
  for (const block of inOrder.filter((each) => each.cache_control).slice(0, -maxCacheMarks))
    block.cache_control = undefined;
}

function toStopSequences({ stop }: ChatRequest): string[] | undefined {
  const sequences = [stop ?? []].flat().filter(Boolean);
  if (sequences.some((sequence) => !sequence.trim())) {
    const remedy = 'Leave it out, and cut the answer there yourself.';
    throw invalid(
      'stop',
      'unsupported_value',
      `holds a sequence of white space alone, which Anthropic refuses. ${remedy}`,
    );
  }
  return sequences.length ? sequences : undefined;
}

/** Anthropic cannot be told which of its tools are allowed, so it is given those alone. */
function toTools({ tools, tool_choice: choice }: ChatRequest, body: string): Block[] {
  if (!tools) return [];
  const allowed = isObject(choice) && 'allowed_tools' in choice ? choice.allowed_tools.tools : tools;
  const names = new Set(allowed.map((each) => each.function.name));
  const texts = elements(memberAt(body, 'tools') ?? '[]');
  return tools.flatMap(({ function: { name, description, strict }, cache_control }, index) => {
    if (!names.has(name)) return [];
    const given = toToolSchema(memberAt(texts[index] ?? '{}', 'function', 'parameters'));
    const schema = strict ? toOutputSchema(given) : given;
    if (!schema) throw unenforceable(`tools[${index}].function.parameters`);
    return {
      name,
      description: description ?? undefined,
      input_schema: new RawJson(schema),
      strict: strict || undefined,
      cache_control: cache_control ?? undefined,
    };
  });
}

function toToolChoice({ tool_choice: given, parallel_tool_calls: parallel }: ChatRequest): object | undefined {
  const choice = isObject(given) && 'allowed_tools' in given ? given.allowed_tools.mode : given;
  if (choice === 'none') return { type: 'none' };
  const oneAtATime = parallel === false ? { disable_parallel_tool_use: true } : undefined;
  if (choice === 'required') return { type: 'any', ...oneAtATime };
  if (choice && choice !== 'auto') return { type: 'tool', name: choice.function.name, ...oneAtATime };
  return oneAtATime && { type: 'auto', ...oneAtATime };
}

const askForObject = 'Answer with one JSON object and nothing else: no prose, no code fence.';

/** Whether a translated request asks for JSON in words, which Claude often answers in a code fence all the same. */
export function asksForJson(request: string): boolean {
  const instruction = textAt(tryParse(listOf(memberAt(request, 'system')).at(-1) ?? ''), 'text') ?? '';
  return instruction === askForObject || instruction.includes(askForSchema(''));
}

/** What Anthropic can enforce of `response_format`, and what the model must be told in words. */
function toFormat({ response_format: asked }: ChatRequest, body: string): { format?: object; instruction?: string } {
  if (asked?.type === 'json_object') return { instruction: askForObject };
  if (asked?.type !== 'json_schema') return {};
  const { strict, description } = asked.json_schema;
  const given = memberAt(body, 'response_format', 'json_schema', 'schema') ?? '{}';
  const schema = toOutputSchema(given);
  if (schema) return { format: { type: 'json_schema', schema: new RawJson(schema) }, instruction: description?.trim() };
  if (strict) throw unenforceable('response_format.json_schema.schema');
  return { instruction: `${description ?? ''}\n${askForSchema(given)}`.trim() };
}

function unenforceable(param: string): Refusal {
  const causes = 'it is recursive, has an object with free keys, or has too many optional or union-typed properties';
  return invalid(
    param,
    'unsupported_value',
    `cannot be enforced by Anthropic: ${causes}. Leave out "strict", or simplify it.`,
  );
}
