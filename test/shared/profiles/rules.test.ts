import { readdirSync, readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { checkOutput } from '../../../shared/profiles/check-output.ts';
import { readJsonAnswer } from '../../../shared/providers/json-in-text.ts';
import { checkProfile } from '../../../shared/profiles/check-profile.ts';
import { shareDeadline } from '../../../shared/steps/next-calls.ts';
import { callsInParts, chainLength, splitDocuments } from '../../../shared/profiles/plan-calls.ts';
import { renderPrompt, renderRequest } from '../../../shared/profiles/render-request.ts';
import { renderTemplate, templateValue } from '../../../shared/profiles/template.ts';
import { unpackAnswers } from '../../../shared/batches/tables/pack-rows.ts';

const base = { name: 'p', model: 'm', fields: [{ name: 'text', type: 'text' }], prompt: { user: '{{text}}' } };
const json = (schema) => ({ output: { type: 'json', schema } });
const objectOf = (properties) => ({ type: 'object', properties });

function faultPaths(changes) {
  try {
    checkProfile({ ...base, ...changes });
    return [];
  } catch (error) {
    return error.faults.map(({ param }) => param);
  }
}

describe('a saved profile', () => {
  const folder = new URL('../../../shared/profiles/built-in/', import.meta.url);
  test.for(readdirSync(folder))('%s passes the checks that an admin is held to', (file) => {
    expect(`${checkProfile(JSON.parse(readFileSync(new URL(file, folder), 'utf8'))).name}.json`).toBe(file);
  });

  const step = (name, user = 'x') => ({ name, prompt: { user } });
  const notes = z.object({ items: z.array(z.object({ title: z.string() })), scores: z.record(z.string(), z.int()) });
  const using = (user) => ({ steps: [{ ...step('a'), ...json(z.toJSONSchema(notes)) }], prompt: { user } });
  test.for([
    [using('{{#steps.a}}{{#items}}{{title}} {{text}} {{.}} {{scores.any}}{{/items}}{{/steps.a}}'), []],
    [using('{{#steps.a.items}}{{titel}}{{/steps.a.items}} {{steps.a.items.title}}'), ['prompt.user', 'prompt.user']],
    [{ name: 'A b', modes: [], colour: 1 }, ['colour', 'name', 'modes']],
    [{ fields: [{ name: 'text', type: 'date' }] }, ['fields[0].type']],
    [
      { fields: [...base.fields, ...base.fields, { name: 'steps', type: 'text' }] },
      ['fields[1].name', 'fields[2].name'],
    ],
    [{ fields: [{ name: 'text', type: 'number', min: 1, default: 0 }] }, ['fields[0].default']],
    [{ fields: [{ name: 'text', type: 'number', min: 2, max: 1 }] }, ['fields[0].min']],
    [{ fields: [{ name: 'text', type: 'choice', choices: [{ value: 'a' }], default: 'b' }] }, ['fields[0].default']],
    [{ prompt: { system: '{{#text}}open', user: '{{txet}}' } }, ['prompt.system', 'prompt.user']],
    [{ prompt: { user: '{{text.constructor}} {{>other}}' } }, ['prompt.user', 'prompt.user']],
    [{ steps: [step('a', '{{steps.b}}'), step('b')], prompt: { user: '{{steps.a}}' } }, ['steps[0].prompt.user']],
    [{ steps: [step('a')], prompt: { user: '{{steps.a.title}}' } }, ['prompt.user']],
    [{ prompt: { user: 'Review: {text}' } }, ['prompt.user']],
    [{ prompt: { user: 'Answer as {text}: {{text}}' } }, []],
    [{ steps: [step('a')] }, ['steps[0]']],
    [{ fields: [...base.fields, { name: 'pdf', type: 'file' }], documents: false }, ['fields[1]']],
    [json({ type: 'array' }), ['output.schema.type']],
    [
      json(objectOf({ a: { type: 'str' }, b: { $ref: '#/$defs/Gone' } })),
      ['output.schema.properties.a.type', 'output.schema.properties.b.$ref'],
    ],
    [json(objectOf({ a: { type: 'array', items: { pattern: '(' } } })), ['output.schema.properties.a.items.pattern']],
    [
      json({ ...objectOf({ a: { $ref: '#/$defs/A' } }), $defs: { A: { anyOf: [{ $ref: '#/$defs/A' }] } } }),
      ['output.schema'],
    ],
    [json(objectOf({ children: { type: 'array', items: { $ref: '#' } } })), []],
  ])('is refused with the path of each fault (%#)', ([changes, paths]) => {
    expect(faultPaths(changes)).toEqual(paths);
  });
});

describe('a template', () => {
  test('copies any input in as it is, and never reads it as a template', () => {
    const tricky = fc.string({ unit: fc.constantFrom('{{', '}}', 'b', '#', '<', '&', '$&', '\n', '"') });
    fc.assert(fc.property(tricky, (a) => renderTemplate('[{{a}}]', { a, b: 'secret' }) === `[${a}]`));
  });

  test('reaches no function or inherited name', () => {
    const view = { a: { list: [1, 2] } };
    expect(renderTemplate('{{a.list.pop}}{{a.constructor.name}}{{#a}}{{toString}}{{/a}}{{a.list}}', view)).toBe(
      '[1,2]',
    );
  });

  test('repeats a section over a list, and takes 0 for a value', () => {
    const view = { items: [{ n: 0 }, { n: 1 }], off: false };
    expect(renderTemplate('{{#items}}{{#n}}<{{.}}>{{/n}}{{/items}}{{^off}}!{{/off}}', view)).toBe('<0><1>!');
  });
});

describe('a request', () => {
  const rules = 'A rule of the house.\n'.repeat(300);
  function messagesOf(prompt, documents = []) {
    const profile = checkProfile({ ...base, prompt });
    return JSON.parse(renderRequest(profile, 'm', renderPrompt(profile, { text: 'mine' }), documents)).messages;
  }
  const marked = (text) => ({ type: 'text', text, cache_control: { type: 'ephemeral' } });

  test('marks long fixed text for caching, and puts it before documents and input', () => {
    expect(messagesOf({ system: rules, user: '{{text}}' })).toEqual([
      { role: 'system', content: [marked(rules)] },
      { role: 'user', content: 'mine' },
    ]);
    expect(messagesOf({ user: `${rules}Now: {{text}}` }, [{ type: 'file' }])[0].content).toEqual([
      marked(rules),
      { type: 'file' },
      { type: 'text', text: 'Now: mine' },
    ]);
  });

  test('marks nothing that is too short to be cached, or that follows input', () => {
    expect(messagesOf({ system: 'Be brief.', user: '{{text}}' })[0].content).toBe('Be brief.');
    expect(JSON.stringify(messagesOf({ system: '{{text}}', user: `${rules}{{text}}` }))).not.toContain('cache_control');
  });
});

describe('an answer', () => {
  test.for([
    '{"a":"```"}',
    '```json\n{"a":"```"}\n```',
    '```JSON{"a":"```"}```',
    'Here it is:\n```\n{"a":"```"}\n```\nDone.',
    'Here it is: {"a":"```"}\nDone.',
    '<reasoning>First try:\n{"a":1}</reasoning>{"a":"```"}',
  ])('is read from %j', (text) => expect(readJsonAnswer(text)).toBe('{"a":"```"}'));

  const pet = z.discriminatedUnion('kind', [
    z.object({ kind: z.literal('cat'), note: z.string().optional() }),
    z.object({ kind: z.literal('dog'), note: z.string().nullable() }),
  ]);
  const schema = z.toJSONSchema(z.object({ age: z.int().max(30), name: z.string().optional(), pets: z.array(pet) }), {
    reused: 'ref',
  });

  test('loses the nulls that stand for what was left out, and keeps those that the schema allows', () => {
    const pets = [
      { kind: 'cat', note: null },
      { kind: 'dog', note: null },
    ];
    expect(checkOutput(schema, JSON.stringify({ age: 3, name: null, pets }))).toEqual({
      output: JSON.stringify({ age: 3, pets: [{ kind: 'cat' }, pets[1]] }),
    });
  });

  test("has an enum's value in the schema's letter case, where only one can be meant", () => {
    const choice = { type: 'string', enum: ['In progress', 'mb', 'MB'] };
    const { output } = json({
      ...objectOf({
        list: { type: 'array', items: { anyOf: [{ $ref: '#/$defs/choice' }, { type: 'null' }] } },
        free: { anyOf: [choice, { type: 'string' }] },
      }),
      $defs: { choice },
    });
    const given = '{"list":["In Progress","MB",null],"free":"IN PROGRESS"}';
    const kept = '{"list":["In progress","MB",null],"free":"IN PROGRESS"}';
    expect(checkOutput(output.schema, given)).toEqual({ output: kept });
    expect(unpackAnswers(output, `{"rows":[{"row":1,"answer":${given}}]}`).get(1)).toBe(kept);
    expect(checkOutput(output.schema, '{"list":["Mb"],"free":""}')).toHaveProperty('problems');
    expect(checkOutput(schema, '{"age":3,"pets":[{"kind":"Dog","note":null}]}')).toEqual({
      output: '{"age":3,"pets":[{"kind":"dog","note":null}]}',
    });
  });

  test('keeps every digit of a long number, also in a pack and in a later step', () => {
    const [given, kept] = ['{"id": 12345678901234567891, "note": null}', '{"id":12345678901234567891}'];
    const { output } = json(objectOf({ id: { type: 'integer' }, note: { type: 'string' } }));
    expect(checkOutput(output.schema, given)).toEqual({ output: kept });
    expect(unpackAnswers(output, `{"rows":[{"row":1,"answer":${given}}]}`).get(1)).toBe(kept);
    expect(renderTemplate('{{a.id}} {{a}}', { a: templateValue(kept) })).toBe(`12345678901234567891 ${kept}`);
  });

  test('is held to definitions that carry an id and refer to each other', () => {
    const $defs = { A: { id: 'A', ...objectOf({ id: { $ref: '#/$defs/B' } }) }, B: { id: 'B', type: 'integer' } };
    const named = { ...objectOf({ a: { $ref: '#/$defs/A' } }), $defs };
    expect(checkOutput(named, '{"a":{"id":1}}')).toEqual({ output: '{"a":{"id":1}}' });
    expect(checkOutput(named, '{"a":{"id":"x"}}').problems).toEqual([expect.stringMatching(/^\/a\/id: /)]);
  });

  test.for([
    [String.raw`^[A-Z]{3}\-\d{4}$`, 'ABC-1234', 'ABC1234'],
    [String.raw`^[\w-.]+\@[\w\-\_]+$`, 'a-b.c@d-e', 'a,b@d'],
    [String.raw`\A(?P<year>\d{4})\ \#\p{L}\Z`, '2024 #é', 'x2024 #é'],
    [String.raw`^{\\\:}]$`, '{\\:}]', '{:}]'],
  ])('is held to the pattern %s as its author meant it', ([pattern, good, bad]) => {
    const { output } = checkProfile({ ...base, ...json(objectOf({ a: { anyOf: [{ type: 'string', pattern }] } })) });
    const fits = (a) => 'output' in checkOutput(output.schema, JSON.stringify({ a }));
    expect([fits(good), fits(bad)]).toEqual([true, false]);
  });

  test('is told each fault once, by its place', () => {
    expect(checkOutput(schema, '{"age":31,"extra":1}').problems).toEqual([
      '/: Instance does not have required property "pets".',
      '/age: 31 is greater than 30.',
      '/extra: Is not allowed.',
    ]);
  });

  test('is held to the schema whatever its keys are', () => {
    expect(checkOutput(schema, '{"age":1,"pets":[],"__proto__":1,"100%":1,"\\ud800":1}').problems).not.toEqual([]);
  });
});

describe('a long document', () => {
  test('is split with nothing lost, and every part fits', () => {
    const text = fc.string({
      unit: fc.constantFrom('a', 'é', '語', '😀', ' ', '\n', '\f'),
      minLength: 1,
      maxLength: 200,
    });
    fc.assert(
      fc.property(text, text, fc.integer({ min: 4, max: 60 }), (a, b, maxBytes) => {
        const texts = { a, b };
        const parts = splitDocuments(
          [
            { field: 'a', text: a },
            { field: 'b', text: b },
          ],
          maxBytes,
        ).map((part) => part.map(({ field, from, to }) => texts[field].slice(from, to)).join(''));
        expect(parts.join('')).toBe(a + b);
        for (const part of parts) expect(part.isWellFormed() && Buffer.byteLength(part) <= maxBytes).toBe(true);
      }),
    );
  });

  test('has every part merged exactly once, in order, however many there are', () => {
    fc.assert(
      fc.property(fc.integer({ min: 2, max: 60 }), fc.integer({ min: 2, max: 9 }), (count, fanIn) => {
        const calls = callsInParts({ name: 'main', needs: [] }, 'm', Array(count).fill([]), fanIn);
        const partsUnder = (name) => {
          const { merges, part } = calls.find((call) => call.name === name);
          expect(merges?.length ?? 0).toBeLessThanOrEqual(fanIn);
          return merges ? merges.flatMap(partsUnder) : [part[0]];
        };
        expect(partsUnder('main')).toEqual(Array.from({ length: count }, (_, index) => index + 1));
      }),
    );
  });
});

test('a deadline is shared among the calls that follow each other', () => {
  const calls = [
    { name: 'a', after: [] },
    { name: 'b', after: ['a'] },
    { name: 'c', after: [] },
    { name: 'main', after: ['b', 'c'] },
  ];
  const minutesFor = (name, on_deadline) =>
    shareDeadline({ deadline: new Date(60 * 60_000), on_deadline }, chainLength(calls, name), new Date(0)).at / 60_000;
  expect(['a', 'c', 'main'].map((name) => minutesFor(name, 'escalate'))).toEqual([20, 30, 60]);
  expect(minutesFor('a', 'expire')).toBe(60);
});

test('a pattern or a reference that would take for ever to check fails its answer alone', () => {
  const backtracking = objectOf({ a: { type: 'string', pattern: '^(a+)+$' } });
  const forking = objectOf({ a: { anyOf: [{ $ref: '#' }, { $ref: '#' }] } });
  const problems = [expect.stringMatching(/^It could not be checked: it takes over \d+ ms/)];
  expect(checkOutput(backtracking, JSON.stringify({ a: `${'a'.repeat(60)}!` }))).toEqual({ problems });
  expect(checkOutput(forking, `${'{"a":'.repeat(60)}{}${'}'.repeat(60)}`)).toEqual({ problems });
  expect(checkOutput(backtracking, '{"a":"aa"}')).toEqual({ output: '{"a":"aa"}' });
});
