import * as fc from 'fast-check';
import Mustache from 'mustache';
import { expect, test, vi } from 'vitest';
import { objectSchema } from '../../../shared/client/commands/run/object-schema.ts';
import { readPrompt } from '../../../shared/client/runs/prompt-profile.ts';
import { checkOutput } from '../../../shared/profiles/check-output.ts';
import { checkProfile } from '../../../shared/profiles/check-profile.ts';
import { openInline } from '../../../shared/profiles/inline-profile.ts';
import { mayRunLong } from '../../../shared/profiles/may-run-long.ts';
import { createRecent } from '../../../shared/platform/recent.ts';
import { renderPrompt } from '../../../shared/profiles/render-request.ts';

const base = { name: 'x', model: 'm', fields: [{ name: 'text', type: 'text' }], prompt: { user: '{{text}}' } };
const inline = (more, owner = 'user_ada') => openInline(owner, JSON.stringify({ ...base, ...more }));
const json = (schema) => ({ output: { type: 'json', schema } });

test('only the texts used last are remembered, and Mustache remembers none', () => {
  const recent = createRecent(2500);
  const make = vi.fn(() => ({}));
  const made = [...'abacab'].map((letter) => (recent(letter.repeat(1000), make), make.mock.calls.length));
  expect(made).toEqual([1, 2, 2, 3, 3, 4]);
  expect(Mustache.templateCache).toBeUndefined();
});

test('a prompt cannot multiply its values, or loop without end', () => {
  const text = 'x'.repeat(100_000);
  expect(renderPrompt(inline({ prompt: { user: '{{text}}'.repeat(5) } }), { text }).user).toHaveLength(500_000);
  expect(() => renderPrompt(inline({ prompt: { user: '{{text}}'.repeat(5000) } }), { text })).toThrow('too often');
  const loops = inline({ prompt: { user: '{{#steps.a}}'.repeat(30) + '{{/steps.a}}'.repeat(30) } });
  expect(() => renderPrompt(loops, {}, undefined, { a: [1, 2, 3] })).toThrow('too often');
  const user = '{{^text}}'.repeat(3000) + '{{/text}}'.repeat(3000);
  expect(() => checkProfile({ ...base, prompt: { user } })).toThrow('nested more than 100 deep');
});

test('a wide schema over a short answer is checked under a time limit, and an ordinary one is not', () => {
  const answer = JSON.stringify({ list: Array.from({ length: 2000 }, () => 1) });
  const listOf = (more) => ({ type: 'object', properties: { list: { type: 'array', ...more } } });
  expect(mayRunLong(listOf({}), answer)).toBe(false);
  expect(mayRunLong(listOf({ uniqueItems: true }), answer)).toBe(true);
  expect(mayRunLong(listOf({ items: { enum: Array.from({ length: 2000 }, (_, at) => -at) } }), answer)).toBe(true);
});

test('an owner whose schemas keep running long gets no more of the thread, and others are not affected', () => {
  const check = (owner, title, word) => {
    const { output } = inline(json({ title, properties: { word: { pattern: '^(a+)+$' } } }), owner);
    return output.type === 'json' && checkOutput(output.schema, JSON.stringify({ word }));
  };
  // With the clock stopped, no debt is paid off however slow this machine is.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
  const verdicts = Array.from({ length: 200 }, (_, at) => check('user_slow', `${at}`, `${'a'.repeat(40)}!`));
  clock.mockRestore();
  expect(verdicts.filter((each) => JSON.stringify(each).includes('takes over')).length).toBeLessThan(60);
  expect(verdicts.at(-1)).toEqual({ problems: [expect.stringContaining('have taken too long')] });
  expect(check('user_other', '0', 'aaa')).toEqual({ output: '{"word":"aaa"}' });
});

test('any column names make a sound profile, in which each placeholder takes its own column', () => {
  const name = fc
    .oneof(
      fc.string({ unit: 'grapheme' }),
      fc.constantFrom('steps', 'constructor', 'column_2', 'A b', 'a_b', '# n', 'a.b'),
    )
    .filter((text) => text !== '' && text === text.trim() && !/[{}]|^\//.test(text));
  const holds = (names) => {
    const { template, fields, columns } = readPrompt(names.map((each) => `{{ ${each} }}`).join('|'));
    const profile = checkProfile({ ...base, fields, prompt: { user: template } });
    expect(renderPrompt(profile, columns).user).toBe(names.join('|'));
  };
  fc.assert(fc.property(fc.array(name, { minLength: 1, maxLength: 6 }), holds), { seed: 1 });
  expect(readPrompt('{{#My Notes}}See {{{My Notes}}}{{/My Notes}}')).toMatchObject({
    template: '{{#my_notes}}See {{my_notes}}{{/my_notes}}',
    fields: [{ name: 'my_notes', required: false }],
  });
});

const urgent = { properties: { urgent: { type: 'boolean' } } };

test.each([
  [urgent, '{"urgent":true}', '{"urgent":1}'],
  [{ name: 'n', schema: urgent }, '{"urgent":true}', '{"urgent":1}'],
  [{ type: 'json_schema', json_schema: { name: 'n', schema: urgent } }, '{"urgent":true}', '{"urgent":1}'],
  [{ enum: ['yes', 'no'] }, '{"answer":"no"}', '{"answer":"maybe"}'],
  [
    { type: 'array', items: { $ref: '#/$defs/U' }, $defs: { U: urgent } },
    '{"answer":[{}]}',
    '{"answer":[{"urgent":1}]}',
  ],
  [{ type: 'array', items: { $ref: '#' } }, '{"answer":[[]]}', '{"answer":[1]}'],
])('--schema takes %j', (given, fitting, other) => {
  const schema = JSON.parse(JSON.stringify(objectSchema(given, 'out.json')));
  expect(checkProfile({ ...base, ...json(schema) }).output.type).toBe('json');
  expect(checkOutput(schema, fitting)).toEqual({ output: fitting });
  expect(checkOutput(schema, other)).toHaveProperty('problems');
});
