import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyPatch, patchBetween } from '../../../shared/platform/json-patch.ts';
import { isModelGone } from '../../../shared/providers/model-gone.ts';
import { chooseModel } from '../../../shared/routing/choose-model.ts';

test.each([
  // setback, current, left, held, wanted now → model, left
  ['failed', 'a', 'abc', '', false, 'b bc'],
  ['failed', 'a', 'abc', 'b', false, 'b bc'],
  ['failed', 'a', 'abc', 'b', true, 'c bc'],
  ['failed', 'a', 'abc', 'bc', true, 'b bc'],
  ['failed', 'c', 'c', '', true, undefined],
  ['failed', 'b', 'ab', 'a', true, 'a a'],
  ['held', 'a', 'abc', 'a', true, 'b abc'],
  ['held', 'a', 'abc', 'a', false, undefined],
  ['held', 'a', 'abc', 'abc', true, undefined],
  ['held', 'c', 'abc', 'abc', true, 'a abc'],
  ['held', 'b', 'abc', 'b', true, 'a abc'],
  ['refused', 'a', 'abc', '', true, undefined],
  ['refused', 'b', 'bc', '', true, undefined],
  ['refused', 'b', 'ab', 'a', true, 'a a'],
])('%s on %s of %s, with "%s" held and wanted now %s, leads to %s', (setback, current, left, held, wantedNow, next) => {
  const choice = chooseModel({ current, left: [...left], wantedNow }, setback, (model) => held.includes(model));
  expect(choice && `${choice.model} ${choice.left.join('')}`).toBe(next);
});

test.each([
  ['model: claude-2.1', true],
  ['Invalid model: mistral-tiny', true],
  ['models/gemini-1.0-pro is not found for API version v1beta', true],
  ['The model `llama-3.1-70b-versatile` has been decommissioned and is no longer supported.', true],
  ["model 'llama9' not found", true],
  ["Invalid value: 'The model x does not exist'.", false],
  ["This model's maximum context length is 8192 tokens.", false],
])('"%s" says that the model is gone: %s', (message, gone) => {
  expect(isModelGone({ fault: 'request', code: 'invalid_request_error', message })).toBe(gone);
});

test("a stored patch gives back a fallback's body exactly", () => {
  const text = fc.string({ unit: fc.constantFrom('a', '"', '😀', '😁', '\0') });
  const body = fc
    .dictionary(fc.constantFrom('model', 'messages', 'n', '"'), fc.oneof(text, fc.jsonValue({ maxDepth: 2 })))
    .map((value) => JSON.stringify(value));
  const holds = fc.property(body, body, (base, wanted) => {
    const stored = Buffer.from(JSON.stringify(patchBetween(base, wanted))).toString();
    expect(applyPatch(base, JSON.parse(stored))).toBe(wanted);
  });
  fc.assert(holds, { seed: 1, numRuns: 500 });
});
