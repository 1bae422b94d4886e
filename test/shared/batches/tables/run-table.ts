import { parse } from 'csv-parse/sync';
import { expect, vi } from 'vitest';

export const csvOf = (texts) =>
  ['id,text', ...texts.map((text, at) => `${String(at + 1).padStart(3, '0')},${text}`)].join('\n');
export const messages = (count, tag = 'message') => Array.from({ length: count }, (_, at) => `${tag} ${at + 1}`);

export async function startTable(api, content, fields = {}) {
  const file = await api.upload(content, 'tickets.csv');
  return api.post('/v1/batches', { input_file_id: file.id, profile: 'classify', mode: 'sync', ...fields });
}

export function until(check) {
  return vi.waitFor(check, { timeout: 80_000, interval: 150 });
}

/** The ended batch, with its results as `rows`. */
export async function endedTable(api, { id }) {
  const batch = await until(async () => {
    const now = await api.get(`/v1/batches/${id}`);
    expect(['completed', 'failed', 'cancelled', 'expired']).toContain(now.status);
    return now;
  });
  return { ...batch, rows: batch.table && (await resultsOf(api, batch)) };
}

export async function resultsOf(api, { id }) {
  return parse(await api.get(`/v1/batches/${id}/results?format=csv`), { columns: true, bom: true });
}

export const runTable = async (api, content, fields?) => endedTable(api, await startTable(api, content, fields));

export const download = (api, path) => fetch(api.url + path, { headers: { authorization: `Bearer ${api.key}` } });

export async function linesOf(api, path) {
  const text = await (await download(api, path)).text();
  return text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** The requests that a user has paid for, each as the number of rows in it. */
export async function bought(api) {
  const jobs = [];
  for (let page = { has_more: true, last_id: '' }; page.has_more;) {
    page = await api.get(`/v1/jobs?limit=100${page.last_id && `&after=${page.last_id}`}`);
    jobs.unshift(...page.data.toReversed());
  }
  const paid = await Promise.all(
    jobs
      .filter((job) => job.attempts.some(({ status }) => status === 'succeeded'))
      .map(({ id }) => api.get(`/v1/jobs/${id}`)),
  );
  return paid.map(({ input }) => input?.rows?.length ?? 1);
}
