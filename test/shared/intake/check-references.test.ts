import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkReferences } from '../../../shared/intake/prepare/check-references.ts';
import { withoutRepeatedKeys } from '../../../shared/platform/json-text.ts';

// None of these bodies names an earlier answer, so none needs the database.
const check = (endpoint, body) =>
  checkReferences({}, 'user_1', { provider: 'openai', endpoint: `/v1/${endpoint}` }, body, 'body');
const saying = (...content) => [{ role: 'user', content }];
const fileSource = { type: 'file', file_id: 'file_1' };

test.each([
  ['responses', { conversation: 'conv_1' }, 'conversation'],
  ['responses', { conversation: { id: 'conv_1' } }, 'conversation'],
  ['responses', { prompt: { id: 'pmpt_1' } }, 'prompt'],
  [
    'responses',
    { input: [{ type: 'function_call_output', output: [{ type: 'input_image', file_id: 'file-1' }] }] },
    'input[0].output[0].file_id',
  ],
  [
    'responses',
    { input: [{ type: 'function_call_output', output: [{ type: 'input_file', file_id: 'file-1' }] }] },
    'input[0].output[0].file_id',
  ],
  ['responses', { tools: [{ type: 'file_search', vector_store_ids: ['vs_1'] }] }, 'tools[0].vector_store_ids'],
  ['responses', { tools: [{ type: 'code_interpreter', container: 'cntr_1' }] }, 'tools[0].container'],
  [
    'responses',
    { tools: [{ type: 'code_interpreter', container: { file_ids: ['file-1'] } }] },
    'tools[0].container.file_ids',
  ],
  ['chat/completions', { messages: [{ role: 'assistant', audio: { id: 'audio_1' } }] }, 'messages[0].audio'],
  ['chat/completions', { data_sources: [{ type: 'azure_search' }] }, 'data_sources'],
  [
    'chat/completions',
    { extra_body: { google: { cached_content: 'cachedContents/1' } } },
    'extra_body.google.cached_content',
  ],
  ['messages', { container: 'container_1' }, 'container'],
  [
    'messages',
    { messages: saying({ type: 'tool_result', content: [{ type: 'image', source: fileSource }] }) },
    'messages[0].content[0].content[0].source.file_id',
  ],
  [
    'messages',
    { messages: saying({ type: 'tool_result', content: [{ type: 'document', source: fileSource }] }) },
    'messages[0].content[0].content[0].source.file_id',
  ],
])("%s may not name what the provider's account holds: %j", async (endpoint, body, param) => {
  await expect(check(endpoint, body)).rejects.toMatchObject({ status: 400, param: `body.${param}` });
});

test.each([
  ['responses', { metadata: { file_id: 'mine' }, conversation: null, previous_response_id: null }],
  ['responses', { tools: [{ type: 'code_interpreter', container: { type: 'auto', file_ids: [] } }] }],
  [
    'responses',
    {
      input: [
        { id: 'msg_1', role: 'assistant', content: 'Hi' },
        { id: 'rs_1', type: 'reasoning', encrypted_content: 'x' },
      ],
    },
  ],
  [
    'chat/completions',
    { tools: [{ function: { parameters: { default: { file_id: 'x' } } } }], audio: { voice: 'alloy' } },
  ],
  ['chat/completions', { messages: saying({ type: 'file', file: { file_id: 'file-ours' } }) }],
  ['messages', { messages: saying({ type: 'tool_use', input: { file_id: 'a', container: 'b' } }) }],
])("%s may hold the same words as the caller's own data: %j", async (endpoint, body) => {
  await expect(check(endpoint, body)).resolves.toBeUndefined();
});

test('a body loses all but the last of a repeated key, and is otherwise left as it is', () => {
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      const [spaced, plain] = [JSON.stringify(value, null, 1), JSON.stringify(value)];
      expect(withoutRepeatedKeys(spaced, JSON.parse(spaced))).toBe(spaced);
      const repeated = ` {"a": [{"id": "first", "\\u0069d": ${spaced}}], "seed": 12345678901234567890}`;
      expect(withoutRepeatedKeys(repeated, JSON.parse(repeated))).toBe(
        `{"a":[{"id":${plain}}],"seed":12345678901234567890}`,
      );
    }),
  );
});
