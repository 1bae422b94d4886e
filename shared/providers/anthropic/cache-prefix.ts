import { createHash } from 'node:crypto';
import { isObject } from '../../platform/json-text.ts';
import { leastCachedCharacters } from '../cache-marks.ts';
import { at, listAt } from '../tolerant.ts';

/** A change to one of these is a miss too. */
const settings = ['tool_choice', 'thinking', 'output_config'];

/** A digest of a request up to its first mark that has enough before it to be cached. A file is taken to be enough. */
export function cachePrefixOf(text: string, hasFiles: boolean): string | undefined {
  if (!text.includes('"cache_control"')) return undefined;
  const request: unknown = JSON.parse(text);
  const blocksOf = (content: unknown) => (Array.isArray(content) ? (content as unknown[]) : [content ?? '']);
  const turns = listAt(request, 'messages').flatMap((turn) => [at(turn, 'role'), ...blocksOf(at(turn, 'content'))]);
  const digest = createHash('sha1').update(JSON.stringify(settings.map((name) => at(request, name))));
  let characters = hasFiles ? Infinity : 0;
  for (const block of [...listAt(request, 'tools'), ...blocksOf(at(request, 'system')), ...turns]) {
    const content = JSON.stringify(isObject(block) ? { ...block, cache_control: undefined } : (block ?? null));
    digest.update(content);
    characters += content.length;
    if (at(block, 'cache_control') && characters >= leastCachedCharacters) return digest.digest('base64url');
  }
  return undefined;
}
