import type Anthropic from '@anthropic-ai/sdk';
import { toFile, type OpenAI } from 'openai';
import { describe, expect, test } from 'vitest';
import {
  chat,
  chatLine,
  clientsFor,
  message,
  reaches,
  simulate,
  submitChats,
  submitFile,
  submitMessages,
} from './clients.ts';

const notPdf = Buffer.from('%PDF-1.7 and no more').toString('base64');
const userSends = (part: object): object => ({ messages: [{ role: 'user', content: [part] }] });
const object = (properties: object): object => ({ type: 'object', properties, additionalProperties: false });

describe('OpenAI', () => {
  const optional = { name: 'v', strict: true, schema: object({ a: { type: 'string' } }) };
  const file = { filename: 'a.pdf', file_data: `data:application/pdf;base64,${notPdf}` };
  const tools = [{ type: 'function' as const, function: { name: 'look' } }];

  test('takes a temperature and functions from Luna once its reasoning is off', async () => {
    const { openai } = await simulate();
    const request = { ...chat('Hello'), model: 'gpt-6-luna', reasoning_effort: 'none', temperature: 0, tools } as const;
    const { usage } = await openai.chat.completions.create(request);
    expect(usage?.completion_tokens_details?.reasoning_tokens).toBe(0);
  });

  test.for<[string, object, object]>([
    ['a missing field', { messages: undefined }, { code: 'missing_required_parameter', param: 'messages' }],
    ['an unknown parameter', { colour: 1 }, { code: 'unknown_parameter', param: 'colour' }],
    ['a part without its text', userSends({ type: 'text' }), { param: 'messages[0].content[0].text' }],
    ['an unknown model', { model: 'gpt-none' }, { status: 404, code: 'model_not_found' }],
    ['a temperature on a reasoning model', { model: 'gpt-5-mini', temperature: 0 }, { param: 'temperature' }],
    ['a temperature while Luna reasons', { model: 'gpt-6-luna', temperature: 0 }, { param: 'temperature' }],
    ['minimal effort on Luna', { model: 'gpt-6-luna', reasoning_effort: 'minimal' }, { code: 'unsupported_value' }],
    ['no effort on Sol', { model: 'gpt-6.2-sol', reasoning_effort: 'none' }, { code: 'unsupported_value' }],
    ['no effort on Astra', { model: 'gpt-6.3-astra', reasoning_effort: 'none' }, { code: 'unsupported_value' }],
    ['functions while Luna reasons', { model: 'gpt-6-luna', tools }, { param: 'reasoning_effort' }],
    ['flex on a model that has none', { model: 'gpt-6.2-sol', service_tier: 'flex' }, { param: 'service_tier' }],
    ['max_tokens on a reasoning model', { model: 'gpt-5-mini', max_tokens: 99 }, { param: 'max_tokens' }],
    ['a broken PDF', userSends({ type: 'file', file }), { code: 'invalid_file' }],
    ['a prompt past the context window', chat('x'.repeat(600_000)), { code: 'context_length_exceeded' }],
    [
      'a strict schema with an optional property',
      { response_format: { type: 'json_schema', json_schema: optional } },
      { code: 'invalid_json_schema' },
    ],
  ])('refuses %s and bills nothing', async ([, change, error]) => {
    const { openai, control } = await simulate();
    const request = { ...chat('Hello'), ...change } as OpenAI.ChatCompletionCreateParamsNonStreaming;
    await expect(openai.chat.completions.create(request)).rejects.toMatchObject({ status: 400, ...error });
    expect(await control.bill()).toEqual([]);
  });

  test('takes the nulls and defaults that client libraries send with embeddings', async () => {
    const { openai } = await simulate();
    const body = {
      model: 'text-embedding-3-small',
      input: 'Hi',
      encoding_format: null,
      dimensions: null,
      stream: false,
    };
    expect((await openai.post('/embeddings', { body })).data[0].embedding).toHaveLength(1536);
  });

  test('calls the function that a response is made to call, streamed or not, and refuses one that was not offered', async () => {
    const { openai } = await simulate();
    const parameters = { ...object({ city: { type: 'string' } }), required: ['city'] };
    const tools = [{ type: 'function', name: 'weather', parameters, strict: true }];
    const request = { model: chat('').model, input: 'Hello', tools, tool_choice: 'required' };
    const call = { type: 'function_call', name: 'weather', arguments: expect.stringMatching(/^\{"city":"/) };
    expect((await openai.responses.create(request)).output).toMatchObject([call]);
    const named = (name) => ({ ...request, tool_choice: { type: 'function', name } });
    expect((await openai.responses.stream(named('weather')).finalResponse()).output).toMatchObject([call]);
    await expect(openai.responses.create(named('other'))).rejects.toMatchObject({ status: 400, param: 'tool_choice' });
  });

  test.for<[string, object | string]>([
    ['invalid_json_line', '{"custom_id":'],
    ['duplicate_custom_id', chatLine('first')],
    ['mismatched_model', chatLine('second', { ...chat('x'), model: 'gpt-4o' })],
    ['invalid_url', { ...chatLine('second'), url: '/v1/responses' }],
    ['missing_required_parameter', { ...chatLine('second'), custom_id: undefined }],
  ])('fails a whole batch with %s and the line’s number', async ([code, line]) => {
    const clients = await simulate();
    const batch = await reaches(clients, await submitFile(clients, [chatLine('first'), line]), 'failed');
    expect(batch).toMatchObject({ errors: { data: [{ code, line: 2 }] }, output_file_id: null, error_file_id: null });
    expect(await clients.control.bill()).toEqual([]);
  });

  test('holds a batch to its limits of requests, embedding inputs and bytes', async () => {
    const clients = await simulate();
    await clients.control.configure({ limits: { openaiBatchRequests: 2, embeddingInputs: 2, openaiFileBytes: 1000 } });
    const endpoint = '/v1/embeddings';
    const line = { ...chatLine('a', { model: 'text-embedding-3-small', input: ['a', 'b', 'c'] }), url: endpoint };
    await reaches(clients, await submitChats(clients, 2), 'completed');
    await reaches(clients, await submitChats(clients, 3), 'failed');
    await reaches(clients, await submitFile(clients, [line], { endpoint }), 'failed');
    await expect(submitChats(clients, 20)).rejects.toMatchObject({ status: 413 });
  });

  test('accepts a batch past the enqueued-token limit and then fails it, until there is room', async () => {
    const clients = await simulate();
    await clients.control.configure({ enqueuedTokenLimit: 100, batchSeconds: 3600 });
    await submitChats(clients, 10);
    await clients.control.configure({ batchSeconds: 0 });
    const refused = await reaches(clients, await submitChats(clients, 10), 'failed');
    expect(refused.errors?.data).toMatchObject([{ code: 'token_limit_exceeded', line: null }]);
    await clients.control.finish();
    await reaches(clients, await submitChats(clients, 10), 'completed');
  });

  test('takes only JSONL files for batches', async () => {
    const { openai } = await simulate();
    const upload = openai.files.create({ file: await toFile(Buffer.from('{}'), 'in.txt'), purpose: 'batch' });
    await expect(upload).rejects.toMatchObject({ status: 400, param: 'file' });
  });
});

describe('Anthropic', () => {
  const format = (schema: object): object => ({ output_config: { format: { type: 'json_schema', schema } } });
  const source = { type: 'base64', media_type: 'application/pdf', data: notPdf };
  const use = { type: 'tool_use', id: 'call_0', name: 'lookup', input: {} };

  test.for<[string, object, string]>([
    ['a missing limit', { max_tokens: undefined }, 'max_tokens: Field required'],
    ['a temperature', { temperature: 0 }, 'temperature: Extra inputs'],
    ['an unknown model', { model: 'claude-none' }, 'not_found_error'],
    ['a broken PDF', userSends({ type: 'document', source }), 'messages.0.content.0.source.data'],
    ['a numeric bound', format(object({ n: { type: 'number', minimum: 1 } })), "'minimum' is not supported"],
    ['a recursive schema', format(object({ next: { $ref: '#' } })), 'Recursive'],
    ['a blank text', userSends({ type: 'text', text: ' ' }), 'non-whitespace text'],
    ['a blank stop sequence', { stop_sequences: ['\n'] }, 'stop_sequences.0'],
    ['an email address as the user', { metadata: { user_id: 'ada@example.com' } }, 'email address'],
    ['a tool with no type', { tools: [{ name: 'lookup', input_schema: {} }] }, 'tools.0.input_schema.type'],
    ['a repeated call id', { messages: [{ role: 'assistant', content: [use, use] }] }, 'must be unique'],
    [
      'a prefill on a new model',
      { model: 'claude-sonnet-5', messages: [{ role: 'assistant', content: '{' }] },
      'prefill',
    ],
    ['thinking off on Sonnet 5.6', { model: 'claude-sonnet-5-6', thinking: { type: 'disabled' } }, 'not supported'],
    ['a thinking budget on Haiku 5.5', { model: 'claude-haiku-5-5', thinking: { type: 'enabled' } }, 'not supported'],
    ['a forced tool on a new model', { model: 'claude-opus-5-5', tool_choice: { type: 'any' } }, 'not supported'],
  ])('refuses %s', async ([, change, reason]) => {
    const { anthropic } = await simulate();
    const request = { ...message('Hello'), ...change } as Anthropic.MessageCreateParamsNonStreaming;
    await expect(anthropic.messages.create(request)).rejects.toThrow(reason);
  });

  test.for<[string, object, string]>([
    ['a custom_id with a space', { custom_id: 'a b' }, 'requests.1.custom_id'],
    ['a repeated custom_id', { custom_id: 'first' }, 'requests.1.custom_id'],
    ['a request without messages', { params: { ...message(''), messages: [] } }, 'requests.1.params.messages'],
  ])('refuses to create a batch with %s', async ([, change, reason]) => {
    const { anthropic, control } = await simulate();
    const first = { custom_id: 'first', params: message('Hello') };
    const requests = [first, { ...first, custom_id: 'second', ...change }];
    await expect(anthropic.messages.batches.create({ requests })).rejects.toThrow(reason);
    expect(await control.batches()).toEqual([]);
  });

  test('refuses a batch body that is cut short, empty or past its limits', async () => {
    const clients = await simulate();
    const headers = { 'x-api-key': 'key', 'anthropic-version': '2026-10-21' };
    const whole = JSON.stringify({ requests: [{ custom_id: 'a', params: message('a') }] });
    for (const body of [whole.slice(0, -1), whole.slice(0, -9), '{"requests":[]}', '{"requests":[1]}', '']) {
      const response = await fetch(`${clients.url}/anthropic/v1/messages/batches`, { method: 'POST', headers, body });
      expect(response.status).toBe(400);
    }
    await clients.control.configure({ limits: { anthropicBatchRequests: 2, anthropicBatchBytes: 1000 } });
    await expect(submitMessages(clients, 3)).rejects.toMatchObject({ status: 400 });
    await expect(submitMessages(clients, 20)).rejects.toMatchObject({ status: 413 });
  });

  test('needs a version header', async () => {
    const { anthropic } = await simulate();
    const call = anthropic.messages.create(message('Hello'), { headers: { 'anthropic-version': null } });
    await expect(call).rejects.toThrow('anthropic-version: header is required');
  });
});

test('a request needs a key, and sees only what that key made', async () => {
  const clients = await simulate();
  for (const path of ['openai/v1/batches', 'anthropic/v1/messages/batches']) {
    expect((await fetch(`${clients.url}/${path}`)).status).toBe(401);
  }
  const [chats, messages] = [await submitChats(clients, 1), await submitMessages(clients, 1)];
  const { openai, anthropic } = clientsFor(clients.url, 'key-two');
  await expect(openai.batches.retrieve(chats.id)).rejects.toMatchObject({ status: 404 });
  await expect(openai.files.content(chats.input_file_id)).rejects.toMatchObject({ status: 404 });
  await expect(anthropic.messages.batches.retrieve(messages.id)).rejects.toMatchObject({ status: 404 });
  expect((await anthropic.messages.batches.list()).data).toEqual([]);
});
