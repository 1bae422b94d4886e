import { expect, test } from 'vitest';
import { serveHost } from '../../support/scripted-host.ts';
import { call, providersOf, settingsFor } from './connect.ts';

const hello = { model: 'any', messages: [{ role: 'user', content: 'Hello.' }] };

async function hostThat(answer) {
  return providersOf(settingsFor(await serveHost(answer))).get('local');
}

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
  ['A disabled organisation', 'account', 400, { error: { message: 'This organization has been disabled.' } }],
  [
    "DeepSeek's lack of credit",
    'account',
    400,
    { error: { code: 'invalid_request_error', message: 'Insufficient Balance' } },
  ],
  [
    "Moonshot's lack of credit",
    'account',
    429,
    { error: { type: 'exceeded_current_quota_error', message: 'Recharge.' } },
  ],
  [
    'A lack of credit in the type alone',
    'account',
    400,
    { error: { code: 'x', type: 'insufficient_quota', message: 'No.' } },
  ],
  ...['credit_balance_exhausted', 'project_spend_limit_exceeded', 'organization_usage_limit_exceeded'].map((code) => [
    code,
    'account',
    429,
    { error: { code, message: 'No more.' } },
  ]),
  [
    "Gemini's refusal of a country",
    'account',
    ...gemini(400, 'FAILED_PRECONDITION', 'User location is not supported for the API use.'),
  ],
  [
    "A caller's text about an organisation",
    'request',
    400,
    { error: { message: 'Invalid: "This organization has been disabled."' } },
  ],
  [
    "llama.cpp's 500 for a long prompt",
    'request',
    500,
    { error: { message: 'the request exceeds the available context size' } },
  ],
  ["Groq's full flex tier", 'quota', 498, { error: { code: 'capacity_exceeded', message: 'No capacity.' } }],
  [
    "xAI's lack of credit",
    'account',
    429,
    { error: { message: 'Your team 1a2b has either used all available credits.' } },
  ],
  [
    "Anthropic's spent limit behind LiteLLM's proxy",
    'account',
    400,
    {
      error: {
        message: `litellm.BadRequestError: AnthropicException - b'{"type":"error","error":{"message":"You have reached your specified API usage limits."}}'`,
      },
    },
  ],
  ["OpenRouter's rate limit under a 200", 'quota', 200, { error: { code: 429, message: 'Provider returned error' } }],
  ['A redirect', 'account', 308, { error: { message: 'Moved.' } }],
  ["A project's lack of access", 'account', 403, { error: { code: 'model_not_found', message: 'No access.' } }],
])('%s is a fault of the %s', async (_, fault, status, reply) => {
  const { failure } = await call(await hostThat(() => [status, reply]), hello);
  expect(failure).toMatchObject({ fault, message: [reply].flat()[0].error.message });
});

const extra = [{ type: 'extra_forbidden', loc: ['body', 'stream_options'] }];

test.each([
  ['a bare string', { error: 'No such type.' }, 'No such type.'],
  ['no envelope', { object: 'error', message: 'No such type.' }, 'No such type.'],
  ["FastAPI's detail", { detail: 'No such type.' }, 'No such type.'],
  ["FastAPI's list of faults", { detail: extra }, JSON.stringify(extra)],
  ["Mistral's object for a message", { message: { detail: extra } }, JSON.stringify({ detail: extra })],
])("a host's words are found in %s", async (_, reply, message) => {
  expect((await call(await hostThat(() => [422, reply]), hello)).failure).toMatchObject({ fault: 'request', message });
});

test('a host that refuses stream_options gets the stream without it, and is not asked twice', async () => {
  const asked = [];
  const chunk = { choices: [{ delta: { content: 'Hi' }, finish_reason: 'stop' }], usage: { prompt_tokens: 3 } };
  const host = await hostThat((body) => {
    asked.push('stream_options' in body);
    return body.stream_options ? [422, { detail: extra }] : [200, `data: ${JSON.stringify(chunk)}\n\n`];
  });
  const api = await host.api();
  for (const time of [1, 2]) {
    const outcome = await api.call('/v1/chat/completions', JSON.stringify(hello), AbortSignal.timeout(60_000), () => 0);
    expect(outcome, `call ${time}`).toMatchObject({ status: 'succeeded', usage: { input: 3 } });
  }
  expect(asked).toEqual([true, false, false]);
});
