import { chat } from '../../support/api.ts';

export const chatUrl = '/v1/chat/completions';

/** A line that asks `id` itself as its question, so that an answer on the wrong line shows. */
export const lineOf = (id, model?, more?) => ({
  custom_id: id,
  method: 'POST',
  url: chatUrl,
  body: chat(String(id), model, more).body,
});

export const idsOf = (stem, count) => Array.from({ length: count }, (_, index) => `${stem} ${index}.`);

/** Text is written as it is, and anything else as JSON. */
export const jsonl = (lines) =>
  lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');

export const parseJsonl = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

export const answersOf = (lines) =>
  lines.map((line) => [line.custom_id, line.response.body.choices[0].message.content]);
