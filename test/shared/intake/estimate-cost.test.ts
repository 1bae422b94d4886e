import { describe, expect, test } from 'vitest';
import { assumesLimit } from '../../../shared/intake/estimate-cost.ts';
import { outputLimit, weighRequest } from '../../../shared/intake/prepare/weigh-request.ts';
import { pdfOf } from '../../support/pdfs.ts';

const [chat, responses, messages] = ['/v1/chat/completions', '/v1/responses', '/v1/messages'];
const base64 = 'QUJD'.repeat(10_000);
const dataUrl = `data:image/png;base64,${base64}`;
const picture = { type: 'image', source: { type: 'base64', media_type: 'image/png', data: base64 } };
const link = 'https://example.com/a';

const requestOf = (content, endpoint = chat) =>
  JSON.stringify({ [endpoint === responses ? 'input' : 'messages']: [{ role: 'user', content }] });
const tokensOf = async (request, endpoint = chat, documents = []) =>
  (await weighRequest('user_ada', endpoint, JSON.parse(request || '{}'), request, documents)).tokens;
const hundredsOf = async (endpoint, part) =>
  Math.floor((await tokensOf(requestOf([part, part], endpoint), endpoint)) / 100);

const fileParts = (data, type = 'application/pdf') => [
  [chat, { type: 'file', file: { file_data: `data:${type};base64,${data}` } }],
  [chat, { type: 'file', file: { file_data: data } }],
  [responses, { type: 'input_file', file_data: `data:${type};base64,${data}` }],
  [messages, { type: 'document', source: { type: 'base64', media_type: type, data } }],
];

describe('the input tokens', () => {
  test.for([
    [chat, { type: 'image_url', image_url: { url: dataUrl } }],
    [chat, { type: 'image_url', image_url: { url: link } }],
    [chat, { type: 'input_audio', input_audio: { data: base64 } }],
    [responses, { type: 'input_image', image_url: dataUrl }],
    [messages, picture],
    [messages, { type: 'tool_result', content: [picture] }],
    [messages, { type: 'document', source: { type: 'content', content: [picture] } }],
  ])('of a picture or a short recording at %s do not depend on its length (%#)', async ([endpoint, part]) => {
    expect(await hundredsOf(endpoint, part)).toBe(30);
  });

  test('of a picture do not grow where its slashes are escaped', async () => {
    const request = requestOf([{ type: 'image_url', image_url: { url: dataUrl.replaceAll('D', '/') } }]);
    expect(await tokensOf(request.replaceAll('/', '\\/'))).toBe(await tokensOf(request));
  });

  test.for([
    [chat, `![chart](${dataUrl})\n`.repeat(5)],
    [chat, JSON.stringify({ url: dataUrl, data: base64 })],
    [chat, dataUrl],
    [chat, [{ type: 'text', text: base64, image_url: { url: dataUrl } }]],
    [chat, [picture]],
    [messages, [{ type: 'document', source: { type: 'text', media_type: 'text/plain', data: `${base64} base64` } }]],
    [messages, [{ type: 'tool_use', input: { content: [picture], url: dataUrl } }]],
    ...fileParts(base64, 'text/plain').map(([endpoint, part]) => [endpoint, [part]]),
    [responses, [{ type: 'input_file', filename: 'a.txt', file_data: dataUrl }]],
  ])('of text at %s are those of text, however it looks (%#)', async ([endpoint, content]) => {
    const request = requestOf(content, endpoint);
    expect(await tokensOf(request, endpoint)).toBe(Math.ceil(request.length / 4));
  });

  test('of an inline PDF are those of its pages and its text, whatever it is called', async () => {
    const data = (await pdfOf(Array(40).fill('x'.repeat(100)))).toString('base64');
    const asPicture = [chat, { type: 'image_url', image_url: { url: `data:image/png;base64,${data}` } }];
    for (const [endpoint, part] of [...fileParts(data), asPicture]) {
      expect(await hundredsOf(endpoint, part)).toBe((2 * 40 * (1500 + 25)) / 100);
    }
  });

  test.for([
    [responses, { type: 'input_file', file_url: link }],
    [messages, { type: 'document', source: { type: 'url', url: link } }],
    ...fileParts(btoa('%PDF-1.7 and no more')),
    fileParts(btoa('PK\x03\x04'), 'application/msword')[2],
  ])('of a file at %s that cannot be read are those of a long one (%#)', async ([endpoint, part]) => {
    expect(await hundredsOf(endpoint, part)).toBe(1000);
  });

  test("of a PDF's text go by its bytes, as those of a prompt do", async () => {
    const facts = { pages: 1, characters: 4000, textBytes: 12_000 };
    expect(await tokensOf('', chat, [{ file: { bytes: 1 }, facts, form: 'text' }])).toBe(3000);
  });
});

test.for([
  [chat, {}, null],
  [chat, { max_tokens: 100, n: 3 }, 300],
  [chat, { n: 2 }, 8192],
  [chat, { max_tokens: 999_999_999 }, 999_999_999],
  [chat, { max_tokens: Infinity, n: Infinity }, 1e9],
  [chat, { max_tokens: -1 }, null],
  [chat, { max_completion_tokens: 1, max_tokens: 9000 }, 9000],
  [chat, { max_output_tokens: 1 }, null],
  ['/v1/responses', { max_output_tokens: 50 }, 50],
  ['/v1/messages', { max_tokens: 0 }, 0],
])('the output limit of %s with %o is %s', ([endpoint, body, limit]) => {
  expect(outputLimit(endpoint, body, 4096)).toBe(limit);
});

test.for([
  [chat, {}, true],
  [chat, { n: 2 }, true],
  [chat, { n: 2, max_tokens: 4096 }, false],
  [chat, { n: 2, max_tokens: 0 }, false],
  ['/v1/images/generations', { n: 2 }, true],
  ['/v1/embeddings', { input: 'n' }, false],
])('an estimate of %s with %o says that it assumes a limit: %s', ([endpoint, body, assumes]) => {
  const work = { endpoint, body: JSON.stringify(body), outputTokens: outputLimit(endpoint, body, 4096) };
  expect(assumesLimit(work)).toBe(assumes);
});
