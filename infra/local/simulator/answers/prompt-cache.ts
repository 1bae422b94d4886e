import { hash } from 'node:crypto';
import type { Model } from '../billing/models.ts';
import { charactersPerToken, type Caller, type Part } from './prompt.ts';

// Entries never expire, so that usage does not depend on how fast a test runs.
const minCachedTokens = 1024;
const blockTokens = 128;

/** OpenAI's way: the longest prefix that was sent before under this key, in whole blocks. */
export function cachedPrefixTokens({ sim, account }: Caller, model: Model, key: string, parts: Part[]): number {
  const text = parts.map((part) => part.text).join('');
  const blockLength = blockTokens * charactersPerToken;
  let prefix = JSON.stringify([account, model.name, key]);
  let cached = 0;
  for (let end = blockLength; end <= text.length; end += blockLength) {
    prefix = hash('sha1', prefix + text.slice(end - blockLength, end));
    if (sim.promptCache.has(prefix)) cached += blockTokens;
    else sim.promptCache.add(prefix);
  }
  return cached >= minCachedTokens ? cached : 0;
}

export type MarkedPart = Part & { cacheFor?: '5m' | '1h' };

/** Anthropic's way: the longest marked prefix that was sent before is read, and the later marked ones are written. */
export function cacheMarkedPrefixes(
  { sim, account }: Caller,
  model: Model,
  parts: MarkedPart[],
): Record<'read' | '5m' | '1h', number> {
  let counts = { read: 0, '5m': 0, '1h': 0 };
  let prefix = JSON.stringify([account, model.name]);
  let tokens = 0;
  for (const part of parts.slice(0, parts.findLastIndex(({ cacheFor }) => cacheFor) + 1)) {
    prefix = hash('sha1', prefix + part.role + part.text);
    tokens += part.tokens;
    if (sim.promptCache.has(prefix)) {
      counts = { read: tokens, '5m': 0, '1h': 0 };
    } else if (part.cacheFor && tokens >= minCachedTokens) {
      counts[part.cacheFor] += tokens - counts.read - counts['5m'] - counts['1h'];
      sim.promptCache.add(prefix);
    }
  }
  return counts;
}
