import { invalid } from '../../platform/errors.ts';
import { isObject, RawJson, tryParse } from '../../platform/json-text.ts';
import { fromDataUrl } from '../inline-media.ts';
import type { ChatMessage, ChatPart, ChatToolCall } from '../shapes/chat-request.ts';

export type Block = Record<string, unknown>;

interface Turn {
  role: 'user' | 'assistant';
  content: Block[];
}

/** Gives the id under which a call, or its result, goes to Anthropic. */
type RenameId = (id: string) => string;

/**
 * Chat messages as Anthropic's system blocks and turns. Tool results in a row become one turn, as it requires. The
 * last turn is always the user's: Anthropic refuses to end on its own, or takes that for the start of its answer.
 *
 * An instruction in mid-conversation opens a user's turn where it stands, so that the cached prefix holds. Anthropic's
 * own `system` role there is taken only by some models, and only between a user's turn and the assistant's.
 */
export function toTurns(messages: ChatMessage[]): { system: Block[]; turns: Turn[] } {
  const system: Block[] = [];
  const turns: Turn[] = [];
  const ids = { call: renameIds(), result: renameIds() };
  const isUsersTurn = () => turns.at(-1)?.role !== 'user';
  function add(role: Turn['role'], blocks: Block[]): void {
    const last = turns.at(-1);
    if (last?.role === role) last.content.push(...blocks);
    else if (blocks.length) turns.push({ role, content: blocks });
  }
  /** Results must come straight after their calls, ahead of an instruction that came between. */
  function addResult(blocks: Block[]): void {
    const turn = turns[turns.findLastIndex(({ role }) => role === 'assistant') + 1];
    if (!turn) return add('user', blocks);
    turn.content.splice(turn.content.findLastIndex(({ type }) => type === 'tool_result') + 1, 0, ...blocks);
  }

  messages.forEach((message, index) => {
    const blocks = blocksOf(message, `messages[${index}]`, ids);
    if (message.role === 'user' && blocks.length === 0 && isUsersTurn()) blocks.push({ type: 'text', text: '(empty)' });
    const lastBlock = blocks.at(-1);
    if (lastBlock && message.cache_control) lastBlock.cache_control = message.cache_control;
    const isInstruction = message.role === 'system' || message.role === 'developer';
    const isQuestion = index === messages.length - 1 && isUsersTurn();
    if (isInstruction && !isQuestion && turns.length === 0) system.push(...blocks);
    else if (isInstruction && blocks.length) turns.push({ role: 'user', content: blocks });
    else if (message.role === 'tool') addResult(blocks);
    else add(message.role === 'assistant' ? 'assistant' : 'user', blocks);
  });
  if (isUsersTurn()) add('user', [{ type: 'text', text: 'Continue.' }]);
  return { system, turns };
}

function blocksOf(message: ChatMessage, path: string, ids: Record<'call' | 'result', RenameId>): Block[] {
  const refusal = message.role === 'assistant' && message.refusal;
  const parts = Array.isArray(message.content)
    ? message.content
    : [{ type: 'text', text: message.content || refusal || '' } as const];
  const blocks = parts.flatMap((each, index) => toBlock(each, `${path}.content[${index}]`));
  switch (message.role) {
    case 'user':
      return message.name ? [{ type: 'text', text: `${message.name}:` }, ...blocks] : blocks;
    case 'tool': {
      // A mark may stand on a result, and not inside it.
      const cache_control = blocks.findLast((block) => block.cache_control)?.cache_control;
      const inside = blocks.map((block) => ({ ...block, cache_control: undefined }));
      return [{ type: 'tool_result', tool_use_id: ids.result(message.tool_call_id), content: inside, cache_control }];
    }
    case 'assistant':
      return [...blocks, ...(message.tool_calls ?? []).map((call) => toToolUse(ids.call(call.id), call.function))];
    default:
      return blocks;
  }
}

/**
 * A conversation that began with another model may hold ids such as `functions.lookup:0`, or `call_0` in every turn.
 * Anthropic refuses both. Calls and results are counted apart, so the second result of an id meets its second call.
 */
function renameIds(): RenameId {
  const uses = new Map<string, number>();
  return (given) => {
    const id = given.replace(/[^\w-]/g, (character) => `_${character.charCodeAt(0).toString(16)}`) || 'call';
    const use = (uses.get(id) ?? 0) + 1;
    uses.set(id, use);
    return use === 1 ? id : `${id}-use-${use}`;
  };
}

/** An agent's loop sends back arguments that it could not parse, so that the model can try again. */
function toToolUse(id: string, call: ChatToolCall['function']): Block {
  const text = call.arguments.trim() || '{}';
  const input = isObject(tryParse(text)) ? new RawJson(text) : { invalid_arguments: text };
  return { type: 'tool_use', id, name: call.name, input };
}

function toBlock(given: ChatPart, path: string): Block[] {
  const cache_control = given.cache_control ?? (given.prompt_cache_breakpoint ? { type: 'ephemeral' } : undefined);
  switch (given.type) {
    case 'text':
    case 'refusal': {
      const text = given.type === 'text' ? given.text : given.refusal;
      // Anthropic refuses a text block with nothing in it.
      return text.trim() ? [{ type: 'text', text, cache_control }] : [];
    }
    case 'image_url': {
      const { url } = given.image_url;
      return [{ type: 'image', source: fromDataUrl(url) ?? { type: 'url', url }, cache_control }];
    }
    case 'file': {
      const { file_data: data, filename } = given.file;
      const source = fromDataUrl(data) ?? { type: 'base64', media_type: 'application/pdf', data };
      if (source.media_type !== 'application/pdf') throw invalid(`${path}.file`, 'unsupported_value', 'must be a PDF.');
      return [{ type: 'document', source, title: filename?.slice(0, 500) || undefined, cache_control }];
    }
  }
}
