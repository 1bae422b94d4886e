import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { call, providersOf, settingsFor } from './connect.ts';

const gemini = (code, status, message) => [code, [{ error: { code, message, status } }]];
const overQuota = 'You exceeded your current quota, please check your plan and billing details.';

test.each([
  ["Gemini's rate limit", 'quota', ...gemini(429, 'RESOURCE_EXHAUSTED', overQuota)],
  ["OpenAI's lack of credit", 'account', 429, { error: { code: 'insufficient_quota', message: overQuota } }],
  ["Gemini's refusal of a key", 'account', ...gemini(400, 'INVALID_ARGUMENT', 'Please pass a valid API key')],
  ["Gemini's other refusal of a key", 'account', ...gemini(400, 'INVALID_ARGUMENT', 'API key not valid.')],
  [
    "A caller's text that Gemini quotes",
    'request',
    ...gemini(400, 'INVALID_ARGUMENT', 'Unknown name "API key not valid"'),
  ],
  ["Azure's full queue", 'quota', 400, { error: { code: 'token_limit_exceeded', message: 'The queue is full.' } }],
  ["vLLM's refusal", 'request', 400, { error: { code: 400, type: 'BadRequestError', message: 'Too long.' } }],
  ["OpenRouter's moderation", 'request', 403, { error: { code: 403, message: 'Your input was flagged for violence' } }],
  ['A redirect', 'account', 308, { error: { message: 'Moved.' } }],
  ["A project's lack of access", 'account', 403, { error: { code: 'model_not_found', message: 'No access.' } }],
])('%s is a fault of the %s', async (_, fault, status, reply) => {
  const server = createServer((request, response) => {
    request.resume();
    response.writeHead(status, { 'content-type': 'application/json', connection: 'close' }).end(JSON.stringify(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());

  const host = providersOf(settingsFor(`http://127.0.0.1:${server.address().port}`)).get('local');
  const { failure } = await call(host, { model: 'any', messages: [{ role: 'user', content: 'Hello.' }] });
  expect(failure).toMatchObject({ fault, message: [reply].flat()[0].error.message });
});
