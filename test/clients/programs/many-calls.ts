// Awaits 200 calls at once, of which the last 40 are equal.
import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';

const [base, apiKey] = [`${process.env.TWOLANE_URL}/batch/2h`, process.env.TWOLANE_API_KEY];
const openai = new OpenAI({ baseURL: `${base}/v1`, apiKey, maxRetries: 50 });
const anthropic = new Anthropic({ baseURL: base, apiKey, maxRetries: 50 });

const ask = {
  async openai(messages) {
    const { id, choices } = await openai.chat.completions.create({ model: 'gpt-6-luna', messages });
    return [id, choices[0].message.content];
  },
  async anthropic(messages) {
    const { id, content } = await anthropic.messages.create({ model: 'claude-haiku-5-5', max_tokens: 2000, messages });
    return [id, content.at(-1).text];
  },
}[process.argv[2]];

const questions = Array.from({ length: 200 }, (_, number) => `Question ${Math.min(number, 160)}`);
console.log(JSON.stringify(await Promise.all(questions.map((content) => ask([{ role: 'user', content }])))));
