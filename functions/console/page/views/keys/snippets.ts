import type { Lane } from '../../api/types.ts';

export const languages = [
  ['python', 'Python'],
  ['node', 'Node'],
  ['curl', 'curl'],
] as const;
export type Language = (typeof languages)[number][0];

/** A whole program that asks one question. It takes its key from the environment, so that it can be shared. */
export function snippetOf(language: Language, origin: string, lane: Lane, model: string): string {
  const waits = lane === 'batch';
  const url = `${origin}${waits ? '/batch/2h' : ''}/v1`;
  const name = JSON.stringify(model);
  return {
    python: `# pip install openai
import os
from openai import OpenAI

client = OpenAI(base_url="${url}", api_key=os.environ["TWOLANE_API_KEY"]${waits ? ', max_retries=50' : ''})
answer = client.chat.completions.create(
    model=${name},
    messages=[{"role": "user", "content": "Say hello."}],
)
print(answer.choices[0].message.content)`,

    node: `// npm install openai, and save this as hello.mjs
import OpenAI from "openai";

const client = new OpenAI({ baseURL: "${url}", apiKey: process.env.TWOLANE_API_KEY${waits ? ', maxRetries: 50' : ''} });
const answer = await client.chat.completions.create({
  model: ${name},
  messages: [{ role: "user", content: "Say hello." }],
});
console.log(answer.choices[0].message.content);`,

    curl: `curl ${waits ? '-fsSL --retry 50 ' : ''}${url}/chat/completions \\
  -H "Authorization: Bearer $TWOLANE_API_KEY" \\
  -H "Content-Type: application/json" \\
  -d '{"model": ${name.replaceAll("'", "'\\''")}, "messages": [{"role": "user", "content": "Say hello."}]}'`,
  }[language];
}
