import { expect, test } from 'vitest';
import { chat, fileLines, message, messageResults, reaches, simulate } from '../clients.ts';
import { submitChats, submitMessages } from '../clients.ts';

test('an overlay changes a billed answer: whole, streamed and in a batch', async () => {
  const clients = await simulate();
  const { openai, control } = clients;
  const choice = { message: { content: 'Half a' }, finish_reason: 'error', error: { code: 502 } };
  const effect = { type: 'overlay', fields: { choices: { 0: choice } } } as const;
  await control.addFault({ operation: 'call', effect });
  await control.addFault({ operation: 'line', effect });

  const expected = { object: 'chat.completion', choices: [{ index: 0, ...choice }] };
  expect(await openai.chat.completions.create(chat('a'))).toMatchObject(expected);
  expect(await openai.chat.completions.stream(chat('a')).finalChatCompletion()).toMatchObject(expected);
  const batch = await reaches(clients, await submitChats(clients, 1), 'completed');
  expect(await fileLines(clients, batch.output_file_id)).toMatchObject([{ response: { body: expected } }]);
  expect(await control.bill()).toHaveLength(3);
});

test('a given reply is sent as it is, and not billed', async () => {
  const clients = await simulate();
  const body = { type: 'error', error: { type: 'odd_error', message: 'Odd.' } };
  await clients.control.addFault({ operation: 'call', effect: { type: 'reply', status: 418, body } });
  await clients.control.addFault({ operation: 'line', effect: { type: 'reply', status: 418, body } });

  await expect(clients.anthropic.messages.create(message('a'))).rejects.toMatchObject({ status: 418, error: body });
  const results = await messageResults(clients, await submitMessages(clients, 1));
  expect(results).toMatchObject([{ result: { type: 'errored', error: body } }]);
  expect(await clients.control.bill()).toEqual([]);
});

test('a stream pauses after so many events', async () => {
  const { anthropic, control } = await simulate();
  await control.addFault({ operation: 'call', effect: { type: 'pause', ms: 600_000, afterEvents: 1 } });
  const stream = await anthropic.messages.create({ ...message('a'), stream: true });
  const events = stream[Symbol.asyncIterator]();
  expect((await events.next()).value).toMatchObject({ type: 'message_start' });
  const silence = new Promise((resolve) => setTimeout(resolve, 100, 'silence'));
  expect(await Promise.race([events.next(), silence])).toBe('silence');
  stream.controller.abort();
});
