import { expect, test } from 'vitest';
import { collectChunks } from '../../../shared/providers/collect-chunks.ts';
import { readAnswer } from '../../../shared/providers/openai/read-answer.ts';

const read = (body) => readAnswer(body, JSON.stringify(body));

test('an error with status 200 is no answer, and its cost is unknown', () => {
  expect(read({ error: { code: 502, message: 'Upstream failed.' } })).toMatchObject({
    status: 'failed',
    failure: { fault: 'transient', message: 'Upstream failed.', unclear: true },
  });
  expect(read({ object: 'response', id: 'resp_1', error: null, output: [{ type: 'message' }] }).status).toBe(
    'succeeded',
  );
});

test('reasoning that a host counts only in the total is costed as output', () => {
  const { usage } = read({
    choices: [{ message: { content: 'Hi' } }],
    usage: { prompt_tokens: 10, completion_tokens: 5, total_tokens: 115 },
  });
  expect(usage).toMatchObject({ input: 10, output: 105 });
});

test('chunks add up by choice, also from a host that repeats the role', () => {
  const chunks = collectChunks();
  const add = (index, delta, finish_reason = null) =>
    chunks.add({ id: 'c1', choices: [{ index, delta: { role: 'assistant', ...delta }, finish_reason }] });
  const calls = ['a', 'b'].map((id) => ({ id, type: 'function', function: { name: 'f', arguments: '{}' } }));
  add(1, { tool_calls: calls.map((call, index) => ({ ...call, index })) }, 'tool_calls');
  add(0, { content: 'He', reasoning_content: 'Hm' });
  expect(chunks.completion()).toBeNull();
  add(0, { content: 'llo', reasoning_content: 'm' }, 'stop');
  expect(chunks.completion().choices).toMatchObject([
    { index: 0, message: { role: 'assistant', content: 'Hello', reasoning_content: 'Hmm' }, finish_reason: 'stop' },
    { index: 1, message: { content: null, tool_calls: calls }, finish_reason: 'tool_calls' },
  ]);
});
