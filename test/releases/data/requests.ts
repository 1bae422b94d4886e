// What the users of a release ask for.
import { setTimeout as sleep } from 'node:timers/promises';
import { chat } from '../../support/api.ts';

export const claude = 'claude-haiku-4-5';
export const later = (job) => ({ mode: 'batch', ...job });

export const review = (user) => ({
  name: 'review',
  model: 'gpt-4.1-mini',
  fields: [{ name: 'text', type: 'text', required: true }],
  prompt: { user },
  output: {
    type: 'json',
    max_tokens: 100,
    schema: { type: 'object', properties: { stars: { type: 'integer' } }, required: ['stars'] },
  },
});

export const gist = {
  name: 'gist',
  model: claude,
  fields: [{ name: 'document', type: 'file', required: true }],
  prompt: { user: 'Give the gist.' },
};

export const brief = {
  name: 'brief',
  model: 'gpt-4o-mini',
  fields: [{ name: 'topic', type: 'text', required: true }],
  steps: [{ name: 'notes', prompt: { user: 'Take notes on {{topic}}.' } }],
  prompt: { user: 'Write a brief from: {{steps.notes}}' },
};

export async function requestFile(api, prompts) {
  const endpoint = '/v1/chat/completions';
  const line = (text) => JSON.stringify({ custom_id: text, method: 'POST', url: endpoint, body: chat(text).body });
  const { id } = await api.upload(prompts.map(line).join('\n'), 'requests.jsonl', 'batch');
  return { input_file_id: id, endpoint, completion_window: '24h' };
}

export async function table(api, texts) {
  const { id } = await api.upload(`id,text\n${texts.map((text, row) => `00${row},${text}\n`).join('')}`, 'rows.csv');
  return { input_file_id: id, profile: 'review', id_column: 'id' };
}

export async function until(what, isSo) {
  for (const end = Date.now() + 120_000; !(await isSo()); await sleep(200)) {
    if (Date.now() > end) throw new Error(`Gave up waiting until ${what}.`);
  }
}

export const listWindows = async (admin) => (await admin.get('/v1/admin/windows?limit=100')).data;

/** Opens windows for whatever waits, until no job, batch, window or webhook is left to do. */
export const finishAll = (admin, users) =>
  until('all work has ended', async () => {
    await admin.post('/v1/admin/windows/flush');
    return (await listUnfinished(admin, users)).length === 0;
  });

export async function listUnfinished(admin, users) {
  const all = [...(await admin.get('/v1/admin/jobs?limit=100')).data, ...(await listWindows(admin))];
  for (const api of users) for (const path of ['/v1/batches', '/v1/webhooks']) all.push(...(await api.get(path)).data);
  const ended = ['completed', 'failed', 'cancelled', 'expired', 'delivered'];
  return all.filter(({ status }) => !ended.includes(status)).map(({ id, status }) => `${id} ${status}`);
}
