import { ChatCompletionStream } from 'openai/lib/ChatCompletionStream';
import { expect, test } from 'vitest';
import { relayStream } from '../../../shared/providers/openai/relay-stream.ts';
import { chatPath } from './connect.ts';

const head = { id: 'chatcmpl-1', object: 'chat.completion.chunk', created: 1, model: 'any' };
const saying = (delta, finish_reason = null) => ({ ...head, choices: [{ index: 0, delta, finish_reason }] });
const calling = (...tool_calls) => saying({ tool_calls });
const callOf = (id, more = {}) => ({
  id,
  type: 'function',
  function: { name: 'lookup', arguments: `{"city":"${id}"}` },
  ...more,
});
const opening = (id, index) => callOf(id, { index, function: { name: 'lookup', arguments: '{"city":' } });
const rest = (id, index) => ({ index, function: { arguments: `"${id}"}` } });

/** The chunks that the caller is sent, and the choice that the job keeps. */
async function relay(chunks) {
  const sent = [];
  const events = chunks.map((chunk) => ({ data: JSON.stringify(chunk, null, 1) }));
  const { body } = await relayStream(chatPath, events, ({ data, role }) => role || sent.push(data));
  return { events, sent, kept: JSON.parse(body).choices[0] };
}

test.each([
  ['with no number', [calling(callOf('a'), callOf('b'))]],
  ['with no number, in pieces', [calling(opening('a')), calling(rest('a')), calling(opening('b')), calling(rest('b'))]],
  ['all numbered 0', [calling(callOf('a', { index: 0 })), calling(callOf('b', { index: 0 }))]],
  [
    'numbered from 1, in turns',
    [calling(opening('a', 1), opening('b', 2)), calling(rest('a', 1)), calling(rest('b', 2))],
  ],
  [
    'named again in each piece',
    [
      calling(opening('a', 0)),
      calling(callOf('a', { index: 0, function: { name: 'lookup', arguments: '"a"}' } })),
      calling(callOf('b', { index: 1 })),
    ],
  ],
])("tool calls that a host streams %s reach the SDK's helper and the job as OpenAI's would", async (_, chunks) => {
  const { sent, kept } = await relay([...chunks, saying({}, 'stop')]);
  const lines = new Blob(sent.map((data) => `${JSON.stringify(JSON.parse(data))}\n`));
  const { choices } = await ChatCompletionStream.fromReadableStream(lines.stream()).finalChatCompletion();
  const choice = {
    finish_reason: 'tool_calls',
    message: { role: 'assistant', tool_calls: [callOf('a'), callOf('b')] },
  };
  expect([choices[0], kept]).toMatchObject([choice, choice]);
});

test("Azure's filter reports are left out unless they end the answer, and a sound chunk keeps its bytes", async () => {
  const report = (finish_reason) => ({ id: '', choices: [{ index: 0, finish_reason, content_filter_results: {} }] });
  const { events, sent, kept } = await relay([
    { id: '', choices: [], prompt_filter_results: [] },
    saying({ role: 'assistant', content: 'Hi' }),
    report(null),
    report('content_filter'),
  ]);
  expect(sent[0]).toBe(events[1].data);
  expect(sent.map((data) => JSON.parse(data).choices[0].delta)).toEqual([{ role: 'assistant', content: 'Hi' }, {}]);
  expect(kept).toMatchObject({ finish_reason: 'content_filter', message: { content: 'Hi' } });
});
