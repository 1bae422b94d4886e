import { hash } from 'node:crypto';
import type { Model } from '../billing/models.ts';
import { charactersPerToken, type Caller, type Part } from './prompt.ts';

// Entries never expire, so that usage does not depend on how fast a test runs.
const minCachedTokens = 1024;
const blockTokens = 128;

/** Lines of a batch run side by side, so what they write is read only once it has ended. They miss what calls wrote. */
function isCached({ sim, batchId }: Caller, prefix: string): boolean {
  const writers = [...(sim.promptCache.get(prefix) ?? [])];
  return writers.some((writer) => (writer === undefined ? batchId === undefined : !sim.running.has(writer)));
}

function write({ sim, batchId }: Caller, prefix: string): void {
  sim.promptCache.set(prefix, (sim.promptCache.get(prefix) ?? new Set<string | undefined>()).add(batchId));
}

/** OpenAI's way before GPT-5.6: the longest prefix that was sent before under this key, in whole blocks. */
export function cachedPrefixTokens(caller: Caller, model: Model, key: string, parts: Part[]): number {
  const text = parts.map((part) => part.text).join('');
  const blockLength = blockTokens * charactersPerToken;
  let prefix = JSON.stringify([caller.account, model.name, key]);
  let cached = 0;
  for (let end = blockLength; end <= text.length; end += blockLength) {
    prefix = hash('sha1', prefix + text.slice(end - blockLength, end));
    if (isCached(caller, prefix)) cached += blockTokens;
    else write(caller, prefix);
  }
  return cached >= minCachedTokens ? cached : 0;
}

/** `long` is an hour at Anthropic, and twelve at OpenAI. */
export type MarkedPart = Part & { cacheFor?: 'short' | 'long' };

/** The longest marked prefix that was sent before is read, and the later marked ones are written. */
export function cacheMarkedPrefixes(
  caller: Caller,
  model: Model,
  parts: MarkedPart[],
): Record<'read' | 'short' | 'long', number> {
  let counts = { read: 0, short: 0, long: 0 };
  let prefix = JSON.stringify([caller.account, model.name]);
  let tokens = 0;
  for (const part of parts.slice(0, parts.findLastIndex(({ cacheFor }) => cacheFor) + 1)) {
    prefix = hash('sha1', prefix + part.role + part.text);
    tokens += part.tokens;
    if (isCached(caller, prefix)) {
      counts = { read: tokens, short: 0, long: 0 };
    } else if (part.cacheFor && tokens >= minCachedTokens) {
      counts[part.cacheFor] += tokens - counts.read - counts.short - counts.long;
      write(caller, prefix);
    }
  }
  return counts;
}
