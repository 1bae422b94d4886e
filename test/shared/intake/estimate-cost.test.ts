import { describe, expect, test } from 'vitest';
import { assumesLimit } from '../../../shared/intake/estimate-cost.ts';
import { outputLimit, weighRequest } from '../../../shared/intake/prepare/weigh-request.ts';

const chat = '/v1/chat/completions';
const base64 = 'QUJD'.repeat(10_000);
const dataUrl = `data:image/png;base64,${base64}`;
const requestOf = (content) => JSON.stringify({ messages: [{ role: 'user', content }] });
const tokensOf = (request, documents = []) => weighRequest(chat, {}, request, documents).tokens;

describe('the input tokens', () => {
  test.for([
    { type: 'image_url', image_url: { url: dataUrl } },
    { type: 'input_image', image_url: dataUrl },
    { type: 'image', source: { type: 'base64', data: base64 } },
  ])('of an inline $type do not depend on its length', (part) => {
    expect(Math.floor(tokensOf(requestOf([part, part])) / 100)).toBe(30);
  });

  test.for([`![chart](${dataUrl})\n`.repeat(5), JSON.stringify({ url: dataUrl, data: base64 }), dataUrl])(
    'of base64 in the text of a prompt are those of text (%#)',
    (text) => {
      expect(tokensOf(requestOf(text))).toBe(Math.ceil(requestOf(text).length / 4));
    },
  );

  test("of a PDF's text go by its bytes, as those of a prompt do", () => {
    const facts = { pages: 1, characters: 4000, textBytes: 12_000 };
    expect(tokensOf('', [{ file: { bytes: 1 }, facts, form: 'text' }])).toBe(3000);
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
