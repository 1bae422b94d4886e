import { encode } from './blobs.ts';

export const without = (value, names) =>
  JSON.parse(JSON.stringify(value, (name, field) => (names.includes(name) ? undefined : field)));

/** What a GET shows, less what may rightly differ: an error's wording, and what changes as time passes. */
export async function view(url, key, path) {
  const response = await fetch(url + path, { headers: { authorization: `Bearer ${key}` } });
  const bytes = Buffer.from(await response.arrayBuffer());
  const parse = (text) => without(JSON.parse(text), ['last_used_at', 'estimated_seconds_left']);
  const type = response.headers.get('content-type').split(';')[0];
  if (!response.ok) return { status: response.status, code: parse(bytes).error.code };
  if (type === 'application/json') return parse(bytes);
  return type === 'application/jsonl' ? { lines: (String(bytes).match(/.+/g) ?? []).map(parse) } : encode(bytes);
}

/** Follows the lists to all that each user can see. `more` gives users' further paths. */
export async function collectViews(url, keys, more) {
  const views = [];
  for (const [user, key] of Object.entries(keys)) {
    async function see(path) {
      const shows = await view(url, key, path);
      views.push({ user, path, shows });
      return shows;
    }
    if ((await see('/v1/me')).code) continue;
    for (const path of ['/v1/me/keys', '/v1/webhooks', ...(more[user] ?? [])]) await see(path);
    // The admin's jobs are a benchmark's twenty, which its own view sums up.
    if (user === 'admin') continue;
    await see('/v1/jobs?limit=100');
    for (const { id } of (await see('/v1/files')).data) await see(`/v1/files/${id}/content`);
    for (const { id } of (await see('/v1/batches')).data) await see(`/v1/batches/${id}/results`);
  }
  return views;
}
