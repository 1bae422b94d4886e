import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import OpenAI from 'openai';
import { seededRandom } from '../../infra/local/simulator/random/seeded.ts';
import { readLines } from '../../shared/platform/lines.ts';
import type { Rig, Twolane } from './rig.ts';

export type Endpoint = '/v1/chat/completions' | '/v1/embeddings';

const words = `the parcel arrived late and its box was damaged but our customer still wants a refund because nobody
  answered when she called support about delivery charges on that second invoice from March`.split(/\s+/);

const prose = (() => {
  const random = seededRandom('bench');
  const sentence = () => Array.from({ length: 14 }, () => words[Math.floor(random() * words.length)]).join(' ');
  return Array.from({ length: 2000 }, () => `Then ${sentence()}.`).join(' ');
})();

/** Each number has a text of its own. */
function textOf(number: number, length: number): string {
  const start = (number * 7919) % (prose.length - length);
  return `Ticket ${number}. ${prose.slice(start, start + length)}`.slice(0, length);
}

/** The simulator echoes a question this short. It would summarise a longer one, and no longer be instant. */
const questionLength = 390;

export function chatBody(number: number, length = 850) {
  const messages = [
    { role: 'system' as const, content: textOf(number + 1, Math.max(0, length - questionLength)) },
    { role: 'user' as const, content: textOf(number, Math.min(length, questionLength)) },
  ];
  return { model: 'gpt-4o-mini', messages };
}

export interface InputFile {
  path: string;
  endpoint: Endpoint;
  lines: number;
  /** With its line feed. */
  lineBytes: number;
}

export async function writeInputFile(file: InputFile): Promise<InputFile> {
  const { endpoint: url, lineBytes } = file;
  function line(number: number, length: number): string {
    const embedding = { model: 'text-embedding-3-small', input: textOf(number, length) };
    const body = url === '/v1/embeddings' ? embedding : chatBody(number, length);
    return `${JSON.stringify({ custom_id: `line-${number}`, method: 'POST', url, body })}\n`;
  }
  function* lines() {
    for (let number = 0; number < file.lines; number++) yield line(number, lineBytes - line(number, 0).length);
  }
  await pipeline(lines, createWriteStream(file.path, { highWaterMark: 1e6 }));
  return file;
}

/** Throws unless the output answers every line of the input once. */
export async function checkOutputFile(path: string, { endpoint, lines }: InputFile): Promise<void> {
  const waiting = new Set(Array.from({ length: lines }, (_, number) => `line-${number}`));
  for await (const line of readLines(createReadStream(path, { highWaterMark: 1e6 }))) {
    const { custom_id: id, response } = JSON.parse(line.toString());
    const isAnswer =
      endpoint === '/v1/embeddings'
        ? response?.body.data?.[0].embedding.length === 1536
        : response?.body.choices?.[0].message.content;
    if (!isAnswer || !waiting.delete(id)) throw new Error(`The output for ${id} is repeated, or is no answer.`);
  }
  if (waiting.size > 0) throw new Error(`The output lacks ${waiting.size} of the ${lines} lines.`);
}

export const sdkFor = ({ url, adminKey }: Pick<Twolane, 'url' | 'adminKey'>) =>
  new OpenAI({ baseURL: `${url}/v1`, apiKey: adminKey, maxRetries: 0 });

export const sdkForSimulator = ({ simulatorUrl }: Rig) =>
  new OpenAI({ baseURL: `${simulatorUrl}/openai/v1`, apiKey: 'bare', maxRetries: 0 });
