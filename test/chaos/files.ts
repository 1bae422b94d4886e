import { answerTo, apiOf } from '../support/api.ts';

const models = ['gpt-4o-mini', 'claude-haiku-4-5', 'gemini/gemini-3.5-flash-lite', 'mistral/mistral-small-2603'];
const endpoint = '/v1/chat/completions';

/** Uploads a file of requests and starts its batch. Each line's `custom_id` is its question. */
export async function sendFile(post, key, round, lines) {
  const line = (_, index) => {
    const content = `line ${index} of file ${round}`;
    const body = { model: models[round % models.length], messages: [{ role: 'user', content }] };
    return `${JSON.stringify({ custom_id: content, method: 'POST', url: endpoint, body })}\n`;
  };
  const content = Array.from({ length: lines }, line).join('');
  const file = await post(key, '/v1/files', apiOf('', key).form(content, 'requests.jsonl', 'batch'));
  const { id } = await post(key, '/v1/batches', { input_file_id: file.id, endpoint, completion_window: '24h' });
  return { id, key, round, lines };
}

/** What is wrong with the results that the batches' owners are given. A crash of Azurite may have lost a file. */
export async function judgeFiles(url, batches) {
  const [faults, lostFiles] = [[], []];
  for (const batch of batches) {
    const { id, key, lines } = batch;
    const get = (path) => fetch(`${url}/v1/batches/${id}${path}`, { headers: { authorization: `Bearer ${key}` } });
    const { status, errors } = await (await get('')).json();
    if (errors?.data[0].code === 'file_missing') {
      lostFiles.push(batch);
      continue;
    }
    const results = (await (await get('/results')).text())
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const right = results.filter(
      ({ custom_id, response }) => response?.body.choices?.[0].message.content === answerTo(custom_id),
    );
    const answered = new Set(right.map(({ custom_id }) => custom_id)).size;
    if (status !== 'completed' || answered !== lines || results.length !== lines)
      faults.push(
        `${id} is ${status}, with ${answered} right answers among ${results.length} results for ${lines} lines.`,
      );
  }
  return { faults, lostFiles };
}
