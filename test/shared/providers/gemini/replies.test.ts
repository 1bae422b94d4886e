import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readLines } from '../../../../shared/platform/lines.ts';
import { joinLines, readLine } from '../../../../shared/providers/gemini/batch-lines.ts';
import { readBatch } from '../../../../shared/providers/gemini/read-batch.ts';
import { readError } from '../../../../shared/providers/gemini/read-error.ts';
import { relayStream } from '../../../../shared/providers/gemini/relay-stream.ts';
import { chatPath } from '../connect.ts';

const counts = { promptTokenCount: 30, cachedContentTokenCount: 10, candidatesTokenCount: 2, thoughtsTokenCount: 40 };
const reply = (candidate = {}, usage = {}, modelVersion = 'gemini-4-hydrogen') => ({
  candidates: [{ content: { parts: [{ text: 'Yes' }] }, finishReason: 'STOP', ...candidate }],
  usageMetadata: { ...counts, totalTokenCount: 72, ...usage },
  modelVersion,
});
const read = (response) => readLine(chatPath, JSON.stringify({ key: 'k', response })).outcome;
const choiceOf = ({ body }) => JSON.parse(body).choices[0];

describe('an answer', () => {
  test('counts thinking as output, and leaves the thoughts out of the text', () => {
    const answer = read(reply({ content: { parts: [{ text: 'Hm.', thought: true }, { text: 'Yes' }] } }));
    expect(answer.usage).toMatchObject({ input: 30, cachedInput: 10, output: 42, reasoning: 40, unknown: undefined });
    expect(choiceOf(answer).message.content).toBe('Yes');
  });

  test.each([
    [{ serviceTier: 'standard' }, { tier: null }],
    [{ serviceTier: 'flex' }, { tier: 'flex' }],
    [{ trafficType: 'ON_DEMAND_FLEX' }, { tier: 'flex' }],
    [{ promptTokensDetails: [{ modality: 'AUDIO', tokenCount: 9 }] }, { unmetered: true }],
    [{ newTokenCount: 5 }, { unknown: ['newTokenCount'] }],
  ])('reads the usage %j', (given, usage) => {
    expect(read(reply({}, given)).usage).toMatchObject(usage);
  });

  test('counts searches as its model bills them, and cites by character', () => {
    const groundingMetadata = {
      webSearchQueries: ['a', 'b', 'a', ''],
      groundingChunks: [{ web: { uri: 'https://example.com', title: 'Example' } }],
      groundingSupports: [{ segment: { startIndex: 4, endIndex: 7 }, groundingChunkIndices: [0] }],
    };
    const candidate = { content: { parts: [{ text: 'Öl ist.' }] }, groundingMetadata };
    const answer = read(reply(candidate, { toolUsePromptTokenCount: 500 }));
    expect(answer.usage).toMatchObject({ input: 30, webSearches: 2, unknown: undefined });
    expect(choiceOf(answer).message.annotations).toMatchObject([{ url_citation: { start_index: 3, end_index: 6 } }]);
    expect(read(reply(candidate, {}, 'gemini-2.5-flash')).usage.webSearches).toBe(1);
  });

  test.each([
    [reply({ finishReason: 'CONTINUATION' }), 'length'],
    [reply({ finishReason: 'MAX_TOKENS', content: { role: 'model' } }), 'length'],
    [reply({ finishReason: 'RECITATION', content: undefined }), 'content_filter'],
    [{ promptFeedback: { blockReason: 'OTHER' }, usageMetadata: counts }, 'content_filter'],
  ])('says how it ended (%#)', (response, reason) => {
    expect(choiceOf(read(response)).finish_reason).toBe(reason);
  });

  test.each(['MALFORMED_FUNCTION_CALL', 'OTHER', undefined])('that ends with %s is billed, and is none', (reason) => {
    expect(read(reply({ finishReason: reason })).failure).toMatchObject({
      fault: 'transient',
      billed: { usage: { output: 42 } },
    });
  });

  test('keeps the digits of arguments and gives calls ids of their own, also in a stream', async () => {
    const call = '{"functionCall":{"name":"pay","args":{"cents":12345678901234567890}}}';
    const piece = `{"candidates":[{"content":{"parts":[${call}]}}]}`;
    const events = [piece, piece, JSON.stringify(reply({ content: undefined }))].map((data) => ({ data }));
    const { message, finish_reason } = choiceOf(await relayStream(ReadableStream.from(events), () => undefined));
    const [first, second] = message.tool_calls;
    expect([first.function.arguments, finish_reason]).toEqual(['{"cents":12345678901234567890}', 'tool_calls']);
    expect(second.id).not.toBe(first.id);
  });

  test('is read without throwing, whatever it holds', () => {
    const fields = (...names) => fc.dictionary(fc.constantFrom(...names), fc.jsonValue({ maxDepth: 2 }));
    const parts = fc.array(fc.oneof(fields('text', 'functionCall', 'thoughtSignature'), fc.jsonValue()));
    const response = fc.oneof(
      fields('candidates', 'usageMetadata', 'error', 'embedding', 'promptFeedback'),
      parts.map((given) => reply({ content: { parts: given } })),
    );
    fc.assert(
      fc.property(response, fc.constantFrom(chatPath, '/v1/embeddings'), (given, endpoint) => {
        expect(readLine(endpoint, JSON.stringify({ key: 'k', response: given })).customId).toBe('k');
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

const exhausted = (message, ...details) => ({ status: 'RESOURCE_EXHAUSTED', message, details });
const overQuota = exhausted('You exceeded your current quota.', { violations: [{}] }, { retryDelay: '7.5s' });

test.each([
  [429, overQuota, false, { fault: 'quota', retryAfterSeconds: 7.5 }],
  [429, overQuota, true, { fault: 'quota', code: 'RESOURCE_EXHAUSTED' }],
  [429, exhausted('Your prepayment credits are depleted.'), true, { fault: 'account' }],
  [429, exhausted('Resource has been exhausted.'), true, { fault: 'quota', code: 'flex_unavailable' }],
  [503, { status: 'UNAVAILABLE' }, true, { fault: 'quota', code: 'flex_unavailable', outage: false }],
  [503, { status: 'UNAVAILABLE' }, false, { fault: 'transient', outage: true }],
  [400, { details: [{ reason: 'API_KEY_INVALID' }] }, false, { fault: 'account', response: { statusCode: 401 } }],
  [400, { status: 'FAILED_PRECONDITION', message: 'Enable billing.' }, false, { fault: 'account', doubted: true }],
  [404, { message: 'models/x is not found' }, false, { fault: 'request', code: 'model_not_found' }],
])('knows whose fault a %i is (%#)', (status, error, flex, failure) => {
  expect(readError(status, error, { flex })).toMatchObject(failure);
});

test('takes whatever results a cancelled batch has, under either name for its state', () => {
  const metadata = {
    state: 'JOB_STATE_CANCELLED',
    output: { responsesFile: 'files/out' },
    batchStats: { successfulRequestCount: '3' },
  };
  expect(readBatch({ name: 'batches/b', metadata, done: true, error: { code: 1 } })).toEqual({
    id: 'b',
    status: 'cancelled',
    ended: 'cancelled',
    files: { output: 'files/out' },
    filesAreFinal: true,
    succeeded: 3,
    rejection: null,
  });
  expect(readLine(chatPath, '{"key":"k","error":{"code":1}}').outcome).toEqual({ status: 'unrun' });
});

describe('the lines of a request for several embeddings', () => {
  const line = (key, value) => ({ key, response: { embedding: { values: [value] }, tokenCount: '2' } });
  async function outcomesOf(lines) {
    const file = Buffer.from(lines.map((each) => JSON.stringify(each)).join('\n'));
    const joined = await Array.fromAsync(readLines(joinLines(ReadableStream.from([file]))));
    return joined.map((text) => readLine('/v1/embeddings', text.toString()));
  }

  test('are one answer, in whatever order and however often they come', async () => {
    const lines = [line('a.1.2', 1), line('b', 5), line('a.1.2', 1), line('a.0.2', 0), line('a.0.2', 0)];
    const [b, a, ...others] = await outcomesOf(lines);
    expect([b.customId, a.customId, a.outcome.usage.input, others]).toEqual(['b', 'a', 4, []]);
    expect(JSON.parse(a.outcome.body).data.map(({ embedding }) => embedding)).toEqual([[0], [1]]);
  });

  test('are no answer if one is missing, and are billed in part if one has failed', async () => {
    const refused = { key: 'b.1.2', error: { code: 3, message: 'No.' } };
    expect(await outcomesOf([line('a.0.2', 0), line('b.0.2', 0), refused])).toMatchObject([
      { customId: 'b', outcome: { failure: { fault: 'request', billed: { usage: { input: 2 } } } } },
      { customId: 'a', outcome: null },
    ]);
  });
});
