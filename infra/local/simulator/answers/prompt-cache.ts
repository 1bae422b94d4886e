import { hash } from 'node:crypto';
import type { Model } from '../billing/models.ts';
import type { CacheEntry } from '../state/simulation.ts';
import { charactersPerToken, type Caller, type Part } from './prompt.ts';

const minCachedTokens = 1024;
const blockTokens = 128;

const minutesKept = (model: Model, cacheFor: 'short' | 'long'): number =>
  (model.provider === 'openai' ? { short: 30, long: 12 * 60 } : { short: 5, long: 60 })[cacheFor];

/**
 * Lines of a batch run side by side, so what they write is read only once it has ended. They miss what calls wrote. A
 * read starts an entry's time again.
 */
function read({ sim, batchId }: Caller, prefix: string): boolean {
  const now = Date.now();
  for (const [writer, entry] of sim.promptCache.get(prefix) ?? []) {
    const isVisible = writer === undefined ? batchId === undefined : !sim.running.has(writer);
    if (!isVisible || now > entry.usedAt + entry.minutes * 60_000) continue;
    entry.usedAt = now;
    return true;
  }
  return false;
}

function write({ sim, batchId }: Caller, prefix: string, minutes: number): void {
  const entries = sim.promptCache.get(prefix) ?? new Map<string | undefined, CacheEntry>();
  sim.promptCache.set(prefix, entries.set(batchId, { usedAt: Date.now(), minutes }));
}

/** OpenAI's way before GPT-5.6: the longest prefix that was sent before under this key, in whole blocks. */
export function cachedPrefixTokens(caller: Caller, model: Model, key: string, parts: Part[]): number {
  const text = parts.map((part) => part.text).join('');
  const blockLength = blockTokens * charactersPerToken;
  let prefix = JSON.stringify([caller.account, model.name, key]);
  let cached = 0;
  for (let end = blockLength; end <= text.length; end += blockLength) {
    prefix = hash('sha1', prefix + text.slice(end - blockLength, end));
    if (read(caller, prefix)) cached += blockTokens;
    else write(caller, prefix, 5);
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
  let prefix = JSON.stringify([caller.account, model.name, Boolean(caller.inWindow)]);
  let tokens = 0;
  for (const part of parts.slice(0, parts.findLastIndex(({ cacheFor }) => cacheFor) + 1)) {
    prefix = hash('sha1', prefix + part.role + part.text);
    tokens += part.tokens;
    if (read(caller, prefix)) {
      counts = { read: tokens, short: 0, long: 0 };
    } else if (part.cacheFor && tokens >= minCachedTokens) {
      counts[part.cacheFor] += tokens - counts.read - counts.short - counts.long;
      write(caller, prefix, minutesKept(model, part.cacheFor));
    }
  }
  return counts;
}
