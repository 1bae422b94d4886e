// A batch in flight is kept as what its provider was sent, and sent again. So it outlives changes to the simulator.
import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';

/** The batches as `simulator.batches()` gave them, with their lines. The simulator shows a line once it has run it. */
export async function dumpBatches(simulator, batches) {
  const { requests } = await simulator.calls();
  return batches.map(({ id, provider, status, metadata, input_file_id }) => {
    const lines = requests.filter(({ path }) => path === id).map(({ body }) => body.trim());
    return { id, provider, ended: status === 'completed', metadata, input_file_id, lines };
  });
}

const creators = {
  async openai(options, { lines, metadata }) {
    const { files, batches } = new OpenAI(options);
    const file = await files.create({ purpose: 'batch', file: new File([lines.join('\n')], 'input.jsonl') });
    const endpoint = JSON.parse(lines[0]).url;
    return batches.create({ input_file_id: file.id, endpoint, completion_window: '24h', metadata });
  },
  anthropic: (options, { lines }) =>
    new Anthropic(options).messages.batches.create({ requests: lines.map((line) => JSON.parse(line)) }),
};

/** Returns pairs of an old id and the one that the provider gave this time. */
export async function restoreBatches({ settings, simulator }, batches) {
  const ids = [];
  for (const batch of batches) {
    const setting = (name) => settings[`TWOLANE_PROVIDER_${batch.provider.toUpperCase()}_${name}`];
    const created = await creators[batch.provider]({ baseURL: setting('BASE_URL'), apiKey: setting('API_KEY') }, batch);
    if (batch.ended) await simulator.finish(created.id);
    ids.push([batch.id, created.id]);
    if (batch.input_file_id) ids.push([batch.input_file_id, created.input_file_id]);
  }
  return ids;
}
