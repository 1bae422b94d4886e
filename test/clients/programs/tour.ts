// As the Python tours, for the Node SDKs: `node tour.ts <prefix> openai|azure|anthropic`.
import Anthropic from '@anthropic-ai/sdk';
import OpenAI, { AzureOpenAI } from 'openai';

const [prefix, name] = process.argv.slice(2);
const base = process.env.TWOLANE_URL + prefix;
const connection = { apiKey: process.env.TWOLANE_API_KEY, maxRetries: 500 };
const asking = (content) => [{ role: 'user', content }];

const openaiCalls = (client) => ({
  async text(model) {
    return (await client.chat.completions.create({ model, messages: asking('text') })).choices[0].message.content;
  },
  stream: (model) => client.chat.completions.stream({ model, messages: asking('stream') }).finalContent(),
  response: async (model) => (await client.responses.create({ model, input: 'response' })).output_text,
  async response_stream(model) {
    const { output } = await client.responses.stream({ model, input: 'response_stream' }).finalResponse();
    return output.at(-1).content[0].text;
  },
});

const anthropicCalls = (client) => ({
  async text(model) {
    return (await client.messages.create({ model, max_tokens: 2000, messages: asking('text') })).content.at(-1).text;
  },
  stream: (model) => client.messages.stream({ model, max_tokens: 2000, messages: asking('stream') }).finalText(),
});

const calls = {
  openai: () => openaiCalls(new OpenAI({ baseURL: `${base}/v1`, ...connection })),
  azure: () => openaiCalls(new AzureOpenAI({ endpoint: base, apiVersion: '2025-04-01-preview', ...connection })),
  anthropic: () => anthropicCalls(new Anthropic({ baseURL: base, ...connection })),
}[name]();

const outcomes = Object.entries(calls).flatMap(([kind, call]) =>
  ['gpt-6-luna', 'claude-haiku-5-5'].map(async (model) => [`${kind} ${model}`, await call(model)]),
);
console.log(JSON.stringify(Object.fromEntries(await Promise.all(outcomes))));
