import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';
import { eventText } from '../../../shared/providers/server-events.ts';

/** What the stock SDKs' stream helpers make of these events, without the fields that the helpers add. */
export async function rebuild(endpoint, events) {
  const headers = { 'content-type': 'text/event-stream' };
  const fetch = async () => new Response(events.map(eventText).join(''), { headers });
  const options = { apiKey: 'unused', baseURL: 'http://127.0.0.1:1', fetch, maxRetries: 0 };
  const request = { model: 'any', messages: [], max_tokens: 1 };
  const built = await {
    '/v1/chat/completions': () => new OpenAI(options).chat.completions.stream(request).finalChatCompletion(),
    '/v1/responses': () => new OpenAI(options).responses.stream({ input: '' }).finalResponse(),
    '/v1/messages': () => new Anthropic(options).messages.stream(request).finalMessage(),
  }[endpoint]();
  const added = /^(parsed|parsed_arguments|parsed_output|output_parsed|output_text)$/;
  return JSON.parse(JSON.stringify(built, (key, value) => (added.test(key) ? undefined : value)));
}
