import { expect, test } from 'vitest';
import { totalUsd } from '../../../../../infra/local/simulator/control.ts';
import { chat, chatLine, fileLines, ids, linesRun, message, messageResults, reaches, simulate } from '../clients.ts';
import { submitChats, submitFile, submitMessages } from '../clients.ts';

test('an OpenAI batch answers each line, shuffled, as a sync call would and at half its price', async () => {
  const clients = await simulate();
  const created = await submitChats(clients, 30);
  expect(created).toMatchObject({ status: 'validating', model: null, errors: null, request_counts: { total: 0 } });

  const batch = await reaches(clients, created, 'completed');
  expect(batch).toMatchObject({ error_file_id: null, request_counts: { total: 30, completed: 30, failed: 0 } });
  const lines = await fileLines(clients, batch.output_file_id);
  expect(lines.map((line) => line.custom_id)).not.toEqual(ids(30));
  expect(lines.map((line) => line.custom_id).sort()).toEqual(ids(30).sort());

  for (const { custom_id, response } of lines) {
    const { choices, usage } = await clients.openai.chat.completions.create(chat(custom_id));
    expect(response?.body).toMatchObject({ choices, usage, service_tier: 'default' });
  }
  const bill = await clients.control.bill();
  const batched = bill.filter((entry) => entry.batch_id === batch.id);
  expect(batched.map((entry) => entry.request_id)).toEqual(lines.map((line) => line.response?.request_id));
  expect(totalUsd([...batched, ...batched])).toBe(totalUsd(bill.filter((entry) => entry.lane === 'sync')));
});

test('a line with a bad parameter fails alone, in the error file', async () => {
  const clients = await simulate();
  const created = await submitFile(clients, [chatLine('good'), chatLine('bad', { ...chat('x'), temperature: 9 })]);
  const batch = await reaches(clients, created, 'completed');
  expect(await fileLines(clients, batch.output_file_id)).toMatchObject([{ custom_id: 'good' }]);
  expect(await fileLines(clients, batch.error_file_id)).toMatchObject([
    { custom_id: 'bad', error: null, response: { status_code: 400, body: { error: { param: 'temperature' } } } },
  ]);
});

test('an Anthropic batch is read from a chunked body, however it is laid out', async () => {
  const clients = await simulate();
  const tricky = 'a \\" } ] { é \u2028';
  const requests = [
    { custom_id: 'large', params: { ...message('large'), model: 'claude-sonnet-4-6', system: '\\"'.repeat(600_000) } },
    { custom_id: 'tricky', params: message(tricky) },
    { custom_id: 'unknown', params: { ...message('x'), model: 'claude-none' } },
  ];
  const created = await clients.anthropic.post<{ id: string }>('/v1/messages/batches', {
    body: new Blob([JSON.stringify({ requests }, null, 2)]).stream(),
    headers: { 'content-type': 'application/json' },
  });
  const results = await messageResults(clients, created);
  expect(Object.fromEntries(results.map((line) => [line.custom_id, line.result]))).toMatchObject({
    large: { type: 'succeeded', message: { usage: { service_tier: 'batch' } } },
    tricky: { message: { content: [{ text: expect.stringContaining(tricky) }] } },
    unknown: { type: 'errored', error: { type: 'error', error: { type: 'not_found_error' } } },
  });
});

test('an Anthropic batch shows no progress, and when cancelled keeps and bills what it ran', async () => {
  const clients = await simulate();
  const { batches } = clients.anthropic.messages;
  await clients.control.addFault({ operation: 'batch', effect: { type: 'stall', afterLines: 2 } });
  const batch = await submitMessages(clients, 5);
  await expect.poll(() => linesRun(clients, batch)).toBe(2);
  expect(await batches.retrieve(batch.id)).toMatchObject({ request_counts: { processing: 5, succeeded: 0 } });
  await expect(batches.delete(batch.id)).rejects.toMatchObject({ status: 400 });

  expect((await batches.cancel(batch.id)).processing_status).toBe('canceling');
  const types = (await messageResults(clients, batch)).map((line) => line.result.type);
  expect(types).toEqual(['succeeded', 'succeeded', 'canceled', 'canceled', 'canceled']);

  await batches.delete(batch.id);
  await expect(batches.retrieve(batch.id)).rejects.toMatchObject({ status: 404 });
  expect(await clients.control.bill()).toHaveLength(2);
});

test('a batch runs its lines gradually, so an expiry leaves billed partial output', async () => {
  const clients = await simulate();
  await clients.control.configure({ batchSeconds: 100 });
  const early = await submitChats(clients, 10);
  await clients.control.expire(early.id);
  expect(await reaches(clients, early, 'expired')).toMatchObject({ output_file_id: null });

  await clients.control.addFault({ operation: 'batch', effect: { type: 'stall', afterLines: 9 } });
  await clients.control.configure({ batchSeconds: 0.3 });
  const created = await submitChats(clients, 10);
  await expect.poll(() => linesRun(clients, created), { interval: 5 }).toBeGreaterThan(0);
  await clients.control.expire(created.id);
  const batch = await reaches(clients, created, 'expired');
  const [done, unrun] = [await fileLines(clients, batch.output_file_id), await fileLines(clients, batch.error_file_id)];
  expect(done.length + unrun.length).toBe(10);
  expect(unrun[0]).toMatchObject({ response: null, error: { code: 'batch_expired' } });
  expect(await clients.control.bill()).toHaveLength(done.length);
});

test('lists are paged, newest first, and may lag', async () => {
  const clients = await simulate();
  const [chats, messages]: [string[], string[]] = [[], []];
  for (let count = 0; count < 5; count++) {
    chats.unshift((await submitChats(clients, 1)).id);
    messages.unshift((await submitMessages(clients, 1)).id);
  }
  const listed = async (list: AsyncIterable<{ id: string }>) => (await Array.fromAsync(list)).map(({ id }) => id);
  expect(await listed(clients.openai.batches.list({ limit: 2 }))).toEqual(chats);
  expect(await listed(clients.anthropic.messages.batches.list({ limit: 2 }))).toEqual(messages);
  await clients.control.configure({ listingDelaySeconds: 3600 });
  expect(await listed(clients.openai.batches.list())).toEqual([]);
});

test('files can be deleted while they are listed, and a batch outlives its input', async () => {
  const clients = await simulate();
  await clients.control.configure({ batchSeconds: 3600 });
  const [batch] = [await submitChats(clients, 3), await submitChats(clients, 1)];
  for await (const file of clients.openai.files.list({ limit: 1 })) await clients.openai.files.delete(file.id);
  expect(await clients.control.files()).toEqual([]);
  await clients.control.finish(batch.id);
  expect(await clients.control.files()).toMatchObject([{ purpose: 'batch_output' }]);
  await expect(clients.openai.batches.cancel(batch.id)).rejects.toMatchObject({ status: 409 });
});

test('the control API shows batches, and lines exactly as they arrived', async () => {
  const clients = await simulate();
  const line = JSON.stringify(chatLine('a', { ...chat('x'), seed: 0 })).replace(':0', ':9007199254740993');
  await reaches(clients, await submitFile(clients, [line], { metadata: { window: 'w' } }), 'completed');
  expect(await clients.control.batches()).toMatchObject([
    { provider: 'openai', account: 'key-one', metadata: { window: 'w' }, custom_ids: ['a'] },
  ]);
  const { counts, requests } = await clients.control.calls();
  expect(counts.openai).toMatchObject({ upload: 1, create: 1, call: 0 });
  expect(requests.find((request) => request.operation === 'line')?.body).toBe(line);
  expect(await clients.control.bill()).toHaveLength(1);
});
