import { isObject } from '../platform/json-text.ts';
import type { CacheTtl, Serving } from '../platform/usage.ts';
import { at, listAt, textAt } from './tolerant.ts';

// What a request asks for that changes its price.

/** Undefined where it names none. */
export function servingOf(request: unknown): Serving | undefined {
  const [tier, geo, speed] = ['service_tier', 'inference_geo', 'speed'].map((name) => textAt(request, name));
  return tier || geo || speed ? { tier, geo, speed } : undefined;
}

/** How long its cache writes are kept. Null for the usual few minutes. `request` is `text` parsed. */
export function cacheTtlOf(request: unknown, text: string): CacheTtl | null {
  if (!/"12?h"/.test(text)) return null;
  const asked = new Set<CacheTtl | null>();
  const add = (ttl: string | undefined) => asked.add(ttl === '1h' || ttl === '12h' ? ttl : null);
  const usual = textAt(request, 'prompt_cache_options', 'ttl');
  // OpenAI adds a breakpoint of its own at the end, while Claude writes only where it is told to.
  const last = listAt(listAt(request, 'messages').at(-1), 'content').at(-1);
  let implicit = at(request, 'prompt_cache_options', 'mode') !== 'explicit' && !at(last, 'prompt_cache_breakpoint');
  for (const pending = [request]; pending.length > 0;) {
    const value = pending.pop();
    if (isObject(at(value, 'prompt_cache_breakpoint'))) add(textAt(value, 'prompt_cache_breakpoint', 'ttl') ?? usual);
    if (isObject(at(value, 'cache_control'))) {
      add(textAt(value, 'cache_control', 'ttl'));
      implicit = false;
    }
    if (typeof value === 'object' && value) for (const inner of Object.values(value)) pending.push(inner);
  }
  if (implicit) add(usual);
  return asked.size > 1 ? 'mixed' : ([...asked][0] ?? null);
}
