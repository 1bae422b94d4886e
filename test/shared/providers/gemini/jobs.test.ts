// `finish` holds each job's answer, and the whole ledger, against the simulator's bill.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { totalUsd } from '../../../../infra/local/simulator/control.ts';
import { countBy, storyOf, useRig } from '../../../support/rig.ts';

const startRig = useRig();
const start = () =>
  startRig((url) => ({
    TWOLANE_PROVIDER_GEMINI_API_KEY: 'ours',
    TWOLANE_PROVIDER_GEMINI_BASE_URL: `${url}/gemini/v1beta`,
  }));

const model = 'gemini-4-hydrogen';
const lanes = ['sync', 'batch'];
const chat = (mode, content, fields = {}) => ({
  mode,
  endpoint: '/v1/chat/completions',
  body: { model, messages: [{ role: 'user', content }], ...fields },
});

/** For jobs whose answer is not their prompt's echo. */
async function run(rig, requests) {
  const ids = await rig.accept(requests);
  for (const id of ids) rig.answers.set(id, null);
  return rig.finish(ids);
}

describe('costs', () => {
  test('follow the lane and the tier, with thinking as output', async () => {
    const rig = await start();
    const tiers = ['auto', 'flex', 'priority'].map((service_tier) => chat('sync', 'Why?', { service_tier }));
    const jobs = await run(rig, [...tiers, chat('batch', 'Why?', { service_tier: 'priority' })]);
    // 5 tokens in at $1.50, and 7 written and 64 thought at $7.50.
    expect(jobs.map(({ cost }) => Number(cost.usd))).toEqual([0.00054, 0.00027, 0.000972, 0.00027]);
  });

  test.each(['gemini-2.5-flash', 'gemini-4-carbon'])(
    'of cached tokens and searches are those that %s bills',
    async (model) => {
      const rig = await start();
      for (const operation of ['call', 'line']) await rig.fault(operation, { type: 'web_search', searches: 2 });
      for (const mode of ['batch', 'batch', 'sync'])
        await run(rig, [
          chat(mode, `${'A long text. '.repeat(500)}${Math.random()}`, { model, web_search_options: {} }),
        ]);
      const cached = (await rig.simulator.bill()).filter(({ usage }) => usage.cached_input_tokens > 0);
      expect(cached.map(({ lane }) => lane)).toEqual(lanes);
      expect(await rig.db.query('select 1 from attempts where usd > 0.028')).toHaveLength(3);
    },
  );
});

describe.each(lanes)('on the %s lane, Gemini', (mode) => {
  test('calls a tool, and takes its result with the signature or without', async () => {
    const rig = await start();
    const parameters = { type: 'object', properties: { city: { type: 'string' } }, required: ['city'] };
    const tools = [{ type: 'function', function: { name: 'weather', parameters } }];
    const [asked] = await run(rig, [chat(mode, 'Rain?', { tools, tool_choice: 'required' })]);
    const { message } = asked.response.body.choices[0];
    const [{ extra_content, ...bare }] = message.tool_calls;
    const goOn = (said) => {
      const next = chat(mode, 'Rain?', { tools });
      next.body.messages.push(said, { role: 'tool', tool_call_id: bare.id, content: 'Dry.' });
      return next;
    };
    const jobs = await run(rig, [goOn(message), goOn({ ...message, tool_calls: [bare] })]);
    expect(countBy(jobs)).toEqual({ completed: 2 });
    expect(JSON.stringify((await rig.simulator.calls()).requests)).toContain(extra_content.google.thought_signature);
  });

  test('reads a PDF, answers to a schema, and serves the other two APIs', async () => {
    const rig = await start();
    const file_data = readFileSync('infra/local/demo/canal-locks.pdf').toString('base64');
    const schema = { type: 'object', properties: { kind: { const: 'lock' } }, required: ['kind'] };
    const [summary, shaped, response, message] = await run(rig, [
      chat(mode, [{ type: 'file', file: { file_data } }]),
      chat(mode, 'What?', { response_format: { type: 'json_schema', json_schema: { name: 'it', schema } } }),
      { mode, endpoint: '/v1/responses', body: { model, input: 'Hello' } },
      { ...chat(mode, 'Hello', { max_tokens: 500 }), endpoint: '/v1/messages' },
    ]);
    expect(summary.response.body.choices[0].message.content).toMatch(/lock/i);
    expect(shaped.response.body.choices[0].message.content).toBe('{"kind":"lock"}');
    expect(response.response.body.output[0].content[0].text).toBe('Simulated answer to: Hello');
    expect(message.response.body.content[0].text).toBe('Simulated answer to: Hello');
  });

  test('embeds one text or several, in either encoding', async () => {
    const rig = await start();
    const embed = (input, encoding_format?) => ({
      mode,
      endpoint: '/v1/embeddings',
      body: { model: 'gemini-embedding-2', input, dimensions: 4, encoding_format },
    });
    const ids = await rig.accept([embed('b'), embed(['a', 'b', 'c'], 'base64')]);
    // The audit cannot match these to the bill: a reply has no id, and each text is a line of its own.
    await rig.drain();
    const [one, several] = await rig.jobs(ids);
    expect(totalUsd(await rig.db.query('select usd from attempts'))).toBe(totalUsd(await rig.simulator.bill()));
    const bytes = new Uint8Array(Buffer.from(several.response.body.data[1].embedding, 'base64'));
    expect([...new Float32Array(bytes.buffer)]).toEqual(one.response.body.data[0].embedding);
    expect(several.response.body).toMatchObject({ model: 'gemini-embedding-2', usage: { total_tokens: 3 } });
    expect([storyOf(several), Number(several.cost.usd)]).toEqual([`${mode} succeeded`, mode === 'sync' ? 6e-7 : 3e-7]);
  });
});

test('a flex call that is shed holds the tier, and not the model', async () => {
  const rig = await start();
  await rig.fault('call', { type: 'error', status: 503 }, { match: 'flex', times: 1 });
  const [shed] = await rig.accept([chat('sync', 'slow', { service_tier: 'flex' })]);
  await rig.runSync();
  expect(await rig.db.query('select tier, fault from holds')).toEqual([{ tier: 'flex', fault: 'quota' }]);
  const ordinary = await rig.accept([chat('sync', 'quick')]);
  expect(await rig.runSync()).toEqual(ordinary);
  expect(countBy(await rig.finish([shed]))).toEqual({ completed: 1 });
});

test('a job with a short deadline takes flex, and full price while flex has no room', async () => {
  const rig = await start();
  const tiersOf = async () => {
    const ids = await rig.add(1, { model, deadline: '3m' });
    for (let rounds = 0; rounds < 17; rounds++) await rig.cycle(10);
    const [job] = await rig.finish(ids);
    return job.attempts.filter(({ status }) => status === 'succeeded').map(({ service_tier }) => service_tier);
  };
  expect(await tiersOf()).toEqual(['flex']);
  await rig.fault('call', { type: 'error', status: 503 }, { match: '"flex"' });
  expect(await tiersOf()).toEqual(['default']);
});

describe('a window', () => {
  test('that the queue has no room for goes again in smaller ones', async () => {
    const rig = await start();
    await rig.simulator.configure({ enqueuedTokenLimit: 150 });
    expect(countBy(await rig.finish(await rig.add(8, { model })))).toEqual({ completed: 8 });
    expect((await rig.windows())[0]).toMatchObject({ status: 'failed', job_count: 8 });
  });

  test('is found behind the first page when its create is not answered, and leaves nothing behind', async () => {
    const rig = await start();
    await rig.fault('create', { type: 'drop', when: 'after' }, { times: 1 });
    const ids = await rig.add(2, { model });
    await rig.submit();
    for (let others = 0; others < 6; others++) {
      ids.push(...(await rig.add(1, { model })));
      await rig.submit();
    }
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 8 });
    await rig.cycle(60);
    expect(countBy(await rig.simulator.batches(), ({ deleted }) => deleted)).toEqual({ true: 7 });
    expect(await rig.simulator.files()).toEqual([]);
  });

  test.each([
    [0, 'batch unrun, batch succeeded', 0],
    [1, 'batch lost, batch succeeded', 3],
  ])('that expires after %i lines, with no results, goes again', async (afterLines, story, ofUnknownCost) => {
    const rig = await start();
    await rig.fault('batch', { type: 'expire', afterLines }, { times: 1 });
    expect(countBy(await rig.finish(await rig.add(3, { model })), storyOf)).toEqual({ [story]: 3 });
    expect(await rig.db.query('select 1 from attempts where usd is null')).toHaveLength(ofUnknownCost);
  });

  test('that has expired is not asked for an hour for its results', async () => {
    const rig = await start();
    await rig.fault('batch', { type: 'expire', afterLines: 1 }, { times: 1 });
    await rig.finish(await rig.add(3, { model }));
    expect(rig.logs.filter((line) => line.includes('results_incomplete'))).toHaveLength(2);
  });

  test('that is stopped for a deadline keeps it, though the lines that had run are lost', async () => {
    const rig = await start();
    await rig.fault('batch', { type: 'stall', afterLines: 1 });
    const ids = await rig.add(3, { model, deadline: '1h' });
    await rig.submit();
    await rig.linesRun(1);
    const jobs = await rig.finish(ids);
    expect(countBy(jobs, (job) => job.status === 'completed' && job.finished_at < job.deadline)).toEqual({ true: 3 });
  });
});
