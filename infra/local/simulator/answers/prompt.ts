import type { Model } from '../billing/models.ts';
import type { Simulation } from '../state/simulation.ts';

export type JsonSchema = Record<string, unknown>;

/** One piece of a request, in no provider's format. */
export interface Part {
  role: 'system' | 'user' | 'assistant';
  /** Parts of one message share a number. */
  turn: number;
  kind: 'text' | 'document' | 'other';
  text: string;
  tokens: number;
}

export interface Prompt {
  parts: Part[];
  /** The answer is JSON: an instance of this schema. */
  schema?: JsonSchema;
  maxTokens: number;
  reasons: boolean;
  stopSequences?: string[];
  padToBytes?: number;
}

/** Who is asking an endpoint, and on which lane. */
export interface Caller {
  sim: Simulation;
  account: string;
  lane: 'sync' | 'batch';
  batchId?: string;
  /** Responses with a completion window have a cache of their own. */
  inWindow?: boolean;
  padToBytes?: number;
}

export type Content = Pick<Part, 'kind' | 'text' | 'tokens'>;

/** A short prompt is answered with itself, after this. */
export const echoPrefix = 'Simulated answer to: ';

export const charactersPerToken = 4;
const tokensPerMessage = 4;

export const imageContent: Content = { kind: 'other', text: '', tokens: 85 };

export function countTokens(text: string): number {
  return Math.ceil(text.length / charactersPerToken);
}

export function textContent(text: string, kind: Content['kind'] = 'text'): Content {
  return { kind, text, tokens: countTokens(text) };
}

/** Tool definitions, calls and results: paid for, but never the source of an answer. */
export function otherContent(value: unknown): Content {
  return textContent(JSON.stringify(value), 'other');
}

export function inputTokens(parts: readonly Part[]): number {
  const messages = new Set(parts.map((part) => part.turn)).size;
  return parts.reduce((sum, part) => sum + part.tokens, messages * tokensPerMessage);
}

export function contextWindow(sim: Simulation, model: Model): number {
  return sim.settings.limits.contextTokens ?? model.contextTokens;
}

/** Left to choose, the simulated model calls the tool that the user's first message names, and then answers. */
export function namedTool<Tool>(parts: Part[], tools: Tool[] = [], nameOf: (tool: Tool) => unknown): Tool | undefined {
  if (tools.length === 0 || parts.some(({ role }) => role === 'assistant')) return undefined;
  const words = parts.flatMap(({ role, text }): unknown[] => (role === 'user' ? text.split(/[^\w-]+/) : []));
  return tools.find((tool) => words.includes(nameOf(tool)));
}
