import { figureText } from './name-figure.ts';
import { readPack } from './packed-rows.ts';
import { charactersPerToken, countTokens, echoPrefix, type JsonSchema, type Part, type Prompt } from './prompt.ts';
import { schemaInstance } from './schema-instance.ts';
import { isInstruction, summarise } from './summarise.ts';

export interface Completion {
  text: string;
  truncated: boolean;
  stopSequence: string | null;
  /** Reasoning included. */
  outputTokens: number;
  reasoningTokens: number;
}

const shortPromptCharacters = 400;
const usualReasoningTokens = 64;

/** Depends on the prompt alone, so both lanes give the same answer. */
export function composeAnswer(prompt: Prompt): Completion {
  let text = prompt.schema ? JSON.stringify(valueFor(prompt.parts, prompt.schema)) : proseFor(prompt.parts);

  let stopSequence: string | null = null;
  for (const sequence of prompt.stopSequences ?? []) {
    if (sequence === '' || !text.includes(sequence)) continue;
    text = text.slice(0, text.indexOf(sequence));
    stopSequence = sequence;
  }

  // Reasoning is paid for first, so a small limit can leave no text at all.
  const reasoningTokens = prompt.reasons ? Math.min(usualReasoningTokens, prompt.maxTokens) : 0;
  const room = (prompt.maxTokens - reasoningTokens) * charactersPerToken;
  const truncated = text.length > room;
  if (truncated) text = text.slice(0, room).replace(/[\ud800-\udbff]$/, '');
  const outputTokens = reasoningTokens + countTokens(text);

  if (prompt.padToBytes) {
    text += (prompt.schema ? ' ' : '.').repeat(Math.max(0, prompt.padToBytes - Buffer.byteLength(text)));
  }
  return { text, truncated, stopSequence: truncated ? null : stopSequence, outputTokens, reasoningTokens };
}

/** Each row of a packed request gets the answer that it would get alone. */
function valueFor(parts: readonly Part[], schema: JsonSchema): unknown {
  const pack = readPack(parts, schema);
  if (!pack) return schemaInstance(schema, proseFor(parts), schema, (name) => figureText(parts, name));
  const rows = pack.rows
    .filter(({ fault }) => fault !== 'skip')
    .map(({ row, parts, fault }) => ({
      row,
      answer: fault === 'garble' ? ['garbled'] : schemaInstance(schema, proseFor(parts), pack.answer),
    }));
  return { rows };
}

function proseFor(parts: readonly Part[]): string {
  const joined = (chosen: Part[]): string => chosen.map((part) => part.text).join('\n');
  const texts = parts.filter((part) => part.kind === 'text' && part.role !== 'assistant');
  const documents = parts.filter((part) => part.kind === 'document');
  // The latest instructions come first, since the first request for a length is the one that counts.
  if (documents.length > 0) return summarise(joined(documents), joined(texts.toReversed()));

  const lastTurn = texts.findLast((part) => part.role === 'user')?.turn;
  const message = joined(texts.filter((part) => part.turn === lastTurn));
  if (message.length < shortPromptCharacters) return echoPrefix + message;

  // Instructions stand before or after a pasted text, never deep inside it.
  const lines = message.split('\n');
  const asks = lines.map((line, index) => (index < 6 || index >= lines.length - 6) && isInstruction(line));
  const asked = lines.filter((_, index) => asks[index]);
  const source = lines.filter((_, index) => !asks[index]).join('\n');
  const earlier = joined(texts.filter((part) => part.turn !== lastTurn));
  return summarise(source.trim() || message, [...asked, earlier, source.slice(0, 120).split(/[.:\n]/)[0]].join('\n'));
}
