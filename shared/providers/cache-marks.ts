import { isObject, withMembers } from '../platform/json-text.ts';
import { listAt, textAt } from './tolerant.ts';

/** In one request to Anthropic. */
export const maxCacheMarks = 4;
/** No model caches fewer than 1,024 tokens. Dense text has about three characters to a token. */
export const leastCachedCharacters = 3 * 1024;

/**
 * A chat request's messages, with only the cache marks that `pays` allows. It is given the number of characters up to
 * the mark, which is Infinity after a file.
 */
export function keepCacheMarks(request: unknown, pays: (characters: number) => boolean): unknown[] {
  const messages = listAt(request, 'messages');
  let characters = 0;
  for (const message of messages) {
    characters += textAt(message, 'content')?.length ?? 0;
    for (const part of listAt(message, 'content').filter(isObject)) {
      characters += textAt(part, 'text')?.length ?? Infinity;
      if (part.cache_control && !pays(characters)) delete part.cache_control;
    }
  }
  return messages;
}

/** A profile's chat request with its marks kept for an hour, or with none. */
export function remarked(body: string, marks: 'hour' | 'none'): string {
  if (!body.includes('"cache_control"')) return body;
  const messages = keepCacheMarks(JSON.parse(body), () => marks === 'hour');
  for (const part of messages.flatMap((message) => listAt(message, 'content')).filter(isObject))
    if (part.cache_control) part.cache_control = { type: 'ephemeral', ttl: '1h' };
  return withMembers(body, { messages });
}
