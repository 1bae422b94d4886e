import type OpenAI from 'openai';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { totalUsd } from '../../../../../infra/local/simulator/control.ts';
import { chat, message, messageResults, pdfOf, simulate } from '../clients.ts';

const report = [
  'The harbour handled more ships this year than in any year before.',
  'Ships now wait less than an hour to enter the harbour.',
  'A new crane lets the harbour unload two ships at once.',
  'The harbour hired forty people to guide the ships.',
  'Dredging made the harbour deep enough for larger ships.',
  'Puffins have returned to nest on the northern cliffs.',
  'Fees for ships in the harbour will stay the same next year.',
];
const textOf = (completion: OpenAI.ChatCompletion): string => completion.choices[0]?.message.content ?? '';
const quoted = (summary: string): string[] => report.filter((sentence) => summary.includes(sentence));

describe('text', () => {
  test('a short prompt comes back verbatim, whatever it holds', async () => {
    const { openai, anthropic } = await simulate();
    const odd = 'nul \0 lone \ud800 separator \u2028 end';
    const completion = await openai.chat.completions.create(chat(odd));
    expect(textOf(completion)).toContain(odd);
    expect(completion.model).toBe('gpt-4o-mini-2024-07-18');
    expect(await anthropic.messages.create(message(odd))).toMatchObject({
      model: 'claude-haiku-4-5-20251001',
      content: [{ type: 'text', text: textOf(completion) }],
    });
  });

  test('a PDF gets the same summary, of the asked length and focus, on every endpoint', async () => {
    const { openai, anthropic } = await simulate();
    const data = await pdfOf(report);
    const file = { filename: 'report.pdf', file_data: `data:application/pdf;base64,${data}` };
    const text = 'Summarise this in two sentences.\nFocus on: puffins';

    const completion = await openai.chat.completions.create({
      model: 'gpt-4o-mini',
      messages: [
        {
          role: 'user',
          content: [
            { type: 'file', file },
            { type: 'text', text },
          ],
        },
      ],
    });
    const response = await openai.responses.create({
      model: 'gpt-5-nano',
      input: [
        {
          role: 'user',
          content: [
            { type: 'input_file', ...file },
            { type: 'input_text', text },
          ],
        },
      ],
    });
    const source = { type: 'base64', media_type: 'application/pdf', data } as const;
    const reply = await anthropic.messages.create({
      ...message(''),
      messages: [
        {
          role: 'user',
          content: [
            { type: 'document', source },
            { type: 'text', text },
          ],
        },
      ],
    });

    const summary = textOf(completion);
    expect(quoted(summary)).toHaveLength(2);
    expect(summary).toContain('Puffins');
    expect(response.output.map((item) => item.type)).toEqual(['reasoning', 'message']);
    expect(response.output_text).toBe(summary);
    expect(reply.content).toMatchObject([{ text: summary }]);
  });

  test('long text is summarised without its instructions', async () => {
    const { openai } = await simulate();
    const summarise = async (ask: string) =>
      textOf(await openai.chat.completions.create(chat(`${ask}\n\n${report.join(' ')}`)));
    const five = await summarise('Summarise in 5 sentences.');
    expect(five).toBe(quoted(five).join(' '));
    expect(quoted(five)).toHaveLength(5);
    expect(quoted(await summarise('Summarise in at most 15 words.'))).toHaveLength(1);
  });

  test('a line that is only a tag is no part of a summary', async () => {
    const { openai } = await simulate();
    const parts = report.map((sentence, index) => `<answer part="${index + 1}">\n${sentence}\n</answer>`);
    const summary = textOf(
      await openai.chat.completions.create(chat(`Summarise in 5 sentences.\n${parts.join('\n')}`)),
    );
    expect(summary).toBe(quoted(summary).join(' '));
    expect(quoted(summary)).toHaveLength(5);
  });

  test('an answer is cut at the token limit, with each endpoint’s stop reason', async () => {
    const { openai, anthropic } = await simulate();
    const long = 'word '.repeat(60);
    expect(await openai.chat.completions.create({ ...chat(long), max_completion_tokens: 5 })).toMatchObject({
      choices: [{ finish_reason: 'length' }],
      usage: { completion_tokens: 5 },
    });
    expect(await openai.responses.create({ model: 'gpt-4o', input: long, max_output_tokens: 16 })).toMatchObject({
      status: 'incomplete',
      incomplete_details: { reason: 'max_output_tokens' },
    });
    expect((await anthropic.messages.create({ ...message(long), max_tokens: 5 })).stop_reason).toBe('max_tokens');
  });
});

describe('structured output', () => {
  test('from a long text has a short title, fields that differ, and the keys that a map requires', async () => {
    const { openai } = await simulate();
    const article = z.object({
      title: z.string(),
      summary: z.string(),
      detail: z.string(),
      counts: z.record(z.enum(['ships', 'cranes']), z.int()),
    });
    const completion = await openai.chat.completions.create({
      ...chat(`Write the article.\n\nNotes:\n${[...report, ...report].map((note) => `- ${note}`).join('\n')}`),
      response_format: { type: 'json_schema', json_schema: { name: 'article', schema: z.toJSONSchema(article) } },
    });
    const { title, summary, detail } = article.parse(JSON.parse(textOf(completion)));
    expect(summary).toBe(quoted(summary).join(' '));
    expect(report).toContain(detail);
    expect(summary.startsWith(title) && title.split(' ').length <= 12).toBe(true);
  });

  test('fits the schema, in its key order', async () => {
    const { openai } = await simulate();
    const node = z.strictObject({
      label: z.string().max(4),
      get children() {
        return z.array(node);
      },
    });
    const shape = z.strictObject({
      reasoning: z.string(),
      answer: z.enum(['yes', 'no']),
      count: z.int(),
      stars: z.int().gt(3).max(5),
      confidence: z.number().min(0).max(1),
      code: z.string().regex(/^(INV|REC)-\d{4}[A-Z]?$/),
      tags: z.array(z.string().nullable()).min(2),
      day: z.iso.date(),
      tree: node,
    });
    const completion = await openai.chat.completions.create({
      ...chat('Is it so?'),
      response_format: { type: 'json_schema', json_schema: { name: 'v', strict: true, schema: z.toJSONSchema(shape) } },
    });
    const answer = JSON.parse(textOf(completion)) as object;
    expect(shape.parse(answer).reasoning).toContain('Is it so?');
    expect(Object.keys(answer)).toEqual(Object.keys(shape.shape));
  });

  test('a forced tool is called with arguments that fit it', async () => {
    const { openai, anthropic } = await simulate();
    const schema = { type: 'object' as const, properties: { unit: { const: 'kg' } } };
    const completion = await openai.chat.completions.create({
      ...chat('Weigh it'),
      tools: [{ type: 'function', function: { name: 'weigh', parameters: schema } }],
      tool_choice: 'required',
    });
    const reply = await anthropic.messages.create({
      ...message('Weigh it'),
      tools: [{ name: 'weigh', input_schema: schema }],
      tool_choice: { type: 'any' },
    });
    expect(completion.choices[0]?.message.tool_calls).toMatchObject([{ function: { arguments: '{"unit":"kg"}' } }]);
    expect(reply).toMatchObject({ stop_reason: 'tool_use', content: [{ name: 'weigh', input: { unit: 'kg' } }] });
  });
});

test('embeddings depend on the text and not on the encoding', async () => {
  const { openai } = await simulate();
  const request = { model: 'text-embedding-3-small', input: ['one', 'two', 'one'], dimensions: 64 };
  const { data } = await openai.embeddings.create({ ...request, encoding_format: 'float' });
  expect((await openai.embeddings.create(request)).data).toEqual(data);
  expect(data[0]?.embedding).toHaveLength(64);
  expect(data[0]?.embedding).toEqual(data[2]?.embedding);
  expect(data[0]?.embedding).not.toEqual(data[1]?.embedding);
  expect(Math.hypot(...(data[0]?.embedding ?? []))).toBeCloseTo(1, 3);
});

describe('the bill', () => {
  test('names each call and prices it exactly', async () => {
    const { openai, control } = await simulate();
    const completion = await openai.chat.completions.create(chat('Hello'));
    expect(completion.usage).toMatchObject({ prompt_tokens: 6, completion_tokens: 7 });
    // 6 × $0.15 + 7 × $0.60, for a million.
    expect(await control.bill()).toMatchObject([
      {
        lane: 'sync',
        model: 'gpt-4o-mini',
        answer_id: completion.id,
        request_id: completion._request_id,
        usd: '0.0000051',
      },
    ]);
    expect([totalUsd([]), totalUsd([{ usd: '9.9' }, { usd: '0.1' }])]).toEqual(['0', '10']);
  });

  test('charges a marked Anthropic prefix as a write and then as a read', async () => {
    const { anthropic, control } = await simulate();
    const system = [{ type: 'text', text: 'x'.repeat(8000), cache_control: { type: 'ephemeral', ttl: '1h' } } as const];
    const first = await anthropic.messages.create({ ...message('one'), system });
    const second = await anthropic.messages.create({ ...message('two'), system });
    expect(first.usage).toMatchObject({ input_tokens: 9, cache_creation: { ephemeral_1h_input_tokens: 2000 } });
    expect(second.usage).toMatchObject({ input_tokens: 9, cache_read_input_tokens: 2000, output_tokens: 6 });
    expect((await control.bill()).map((entry) => entry.usd)).toEqual(['0.004039', '0.000239']);
  });

  test("lets a batch read the cache of one that has ended, and neither its own lines' nor a call's", async () => {
    const clients = await simulate();
    const params = {
      ...message('Hi'),
      system: [{ type: 'text', text: 'x'.repeat(8000), cache_control: { type: 'ephemeral' } }],
    };
    const reads = async () => {
      const requests = ['a', 'b'].map((custom_id) => ({ custom_id, params }));
      const results = await messageResults(clients, await clients.anthropic.messages.batches.create({ requests }));
      return results.map(({ result }) => result.message.usage.cache_read_input_tokens);
    };
    await clients.anthropic.messages.create(params);
    expect([...(await reads()), ...(await reads())]).toEqual([0, 0, 2000, 2000]);
  });

  test('counts a repeated OpenAI prefix as cached only under a cache key', async () => {
    const { openai } = await simulate();
    const cached = async (input: string, key?: string) => {
      const request = { model: 'gpt-4o', instructions: 'x'.repeat(8000), input, prompt_cache_key: key };
      return (await openai.responses.create(request)).usage?.input_tokens_details.cached_tokens;
    };
    expect([await cached('a', 'k'), await cached('b', 'k'), await cached('c')]).toEqual([0, 1920, 0]);
  });
});
