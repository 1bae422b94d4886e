import OpenAI, { toFile } from 'openai';
import { expect, vi } from 'vitest';
import { chatUrl, jsonl, parseJsonl } from './lines.ts';

/** `expect.poll` cannot tell concurrent tests apart. */
export const until = (check, interval = 100) => vi.waitFor(check, { timeout: 80_000, interval });

/** The stock SDK as one user, and the few steps that each test of a batch takes with it. */
export function sdkOf(api) {
  const client = new OpenAI({ baseURL: `${api.url}/v1`, apiKey: api.key, maxRetries: 0 });

  async function upload(content) {
    const bytes = Buffer.from(Array.isArray(content) ? jsonl(content) : content);
    return client.files.create({ file: await toFile(bytes, 'requests.jsonl'), purpose: 'batch' });
  }
  async function start(content, fields = {}) {
    const { id } = await upload(content);
    return client.batches.create({ input_file_id: id, endpoint: chatUrl, completion_window: '24h', ...fields });
  }
  const linesOf = async (id) => (id ? parseJsonl(await (await client.files.content(id)).text()) : []);

  async function ended({ id }) {
    const batch = await until(async () => {
      const latest = await client.batches.retrieve(id);
      expect(latest.status).toMatch(/^(completed|failed|expired|cancelled)$/);
      return latest;
    });
    return { batch, output: await linesOf(batch.output_file_id), errors: await linesOf(batch.error_file_id) };
  }
  return { api, client, upload, start, ended, run: async (content, fields?) => ended(await start(content, fields)) };
}
