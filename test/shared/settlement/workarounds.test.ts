import { describe, expect, test } from 'vitest';
import { admitOnce } from '../../../shared/intake/admit-once.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { saveProfile } from '../../../shared/profiles/save-profile.ts';
import { chat } from '../../support/api.ts';
import { owners, storyOf, useRig } from '../../support/rig.ts';
import { serveHost } from '../../support/scripted-host.ts';

const startRig = useRig();
const schemaOf = (name) => ({ type: 'object', properties: { [name]: { type: 'string' } }, required: [name] });
let profiles = 0;

async function addProfile(rig, model, changes = {}) {
  const name = `profile-${++profiles}`;
  const definition = {
    ...{ name, model, fields: [{ name: 'text', type: 'text' }], prompt: { system: 'Be brief.', user: '{{text}}' } },
    ...{ output: { type: 'json', schema: schemaOf('label'), max_tokens: 100 }, ...changes },
  };
  await saveProfile(rig.services, { id: owners[0] }, definition);
  return name;
}

/** Runs a job to its end. */
async function run(rig, request) {
  const text = JSON.stringify(request);
  const { id } = await admitOnce(
    rig.services,
    owners[0],
    readSubmission(rig.services, owners[0], { text, value: request }),
  );
  await rig.drain();
  return (await rig.jobs([id]))[0];
}

const tooLarge = 'The compiled grammar is too large, which would cause performance issues.';

test.each([
  ['sync', 'call'],
  ['batch', 'line'],
])('a schema that is too large is asked for in words, and remembered, on the %s lane', async (mode, operation) => {
  const rig = await startRig({ TWOLANE_MAX_ATTEMPTS: '1' });
  await rig.fault(operation, { type: 'error', status: 400, message: tooLarge }, { match: '"json_schema"' });
  const profile = await addProfile(rig, 'claude-haiku-4-5');
  const first = await run(rig, { profile, mode, input: { text: 'One.' } });
  expect(first).toMatchObject({ status: 'completed', output: { json: { label: expect.any(String) } } });
  expect(storyOf(first)).toBe(`${mode} failed, ${mode} succeeded`);
  expect(storyOf(await run(rig, { profile, mode, input: { text: 'Two.' } }))).toBe(`${mode} succeeded`);

  // Another schema is still offered to the provider, to enforce.
  const other = await addProfile(rig, 'claude-haiku-4-5', { output: { type: 'json', schema: schemaOf('topic') } });
  expect((await run(rig, { profile: other, mode, input: { text: 'Three.' } })).attempts).toHaveLength(2);
});

describe('a compatible host', () => {
  const answer = (content) => [200, { choices: [{ message: { content }, finish_reason: 'stop' }] }];

  /** `refuse` gives the host's words for a request that it will not take. */
  async function startHost(refuse, content = () => '{"label":"fine"}') {
    const seen = [];
    const url = await serveHost((body) => {
      seen.push(body);
      return refuse(body) ? [400, { error: { message: refuse(body) } }] : answer(content(body));
    });
    const settings = { TWOLANE_PROVIDER_HOST_KIND: 'compatible', TWOLANE_PROVIDER_HOST_BASE_URL: url };
    return { rig: await startRig(settings), seen };
  }

  const roles = (body) => body.messages.map(({ role }) => role).join();
  const quirks = {
    'no json_schema': (body) => body.response_format && 'This response_format type is unavailable now',
    'no system role': (body) => roles(body).includes('system') && 'System role not supported',
    'no seed': (body) => 'seed' in body && 'Unknown name "seed": Cannot find field.',
    'one temperature': (body) => 'temperature' in body && "Unsupported value: 'temperature' does not support 0.",
    'no max_tokens': (body) =>
      'max_tokens' in body && "Unsupported parameter: 'max_tokens' is not supported. Use 'max_completion_tokens'.",
  };
  const all = (body) =>
    Object.values(quirks)
      .map((refuse) => refuse(body))
      .find(Boolean);

  test.each([...Object.entries(quirks).map((quirk) => [...quirk, 1]), ['all of these', all, 5]])(
    'with %s gets the request in another way, and from then on at once',
    async (_, refuse, refusals) => {
      const { rig, seen } = await startHost(refuse);
      const profile = await addProfile(rig, 'host/any', { parameters: { temperature: 0, seed: 7 } });
      for (const text of ['One.', 'Two.']) {
        expect((await run(rig, { profile, input: { text } })).output.json).toEqual({ label: 'fine' });
      }
      expect(seen).toHaveLength(refusals + 2);
      const last = seen.at(-1);
      expect(last.max_tokens ?? last.max_completion_tokens).toBe(100);
      expect(JSON.stringify(last)).toMatch(/Be brief\..*Two\./);
      expect(JSON.stringify(last)).toContain('label');
    },
  );

  test('is still held to the schema that it was told in words', async () => {
    const { rig } = await startHost(quirks['no json_schema'], () => '{"other":1}');
    const job = await run(rig, { profile: await addProfile(rig, 'host/any'), input: { text: 'One.' } });
    expect(job).toMatchObject({ status: 'failed', error: { code: 'output_invalid' } });
  });

  test('that refuses the other way too fails the job, in its own words', async () => {
    const { rig, seen } = await startHost(() => 'Bad grammar.');
    const job = await run(rig, { profile: await addProfile(rig, 'host/any'), input: { text: 'One.' } });
    expect([job.status, job.error.message, seen.length]).toEqual(['failed', 'Bad grammar.', 2]);
  });

  test("gets a caller's own request as it was written, whatever has been learned", async () => {
    const { rig, seen } = await startHost(quirks['no seed']);
    await run(rig, {
      profile: await addProfile(rig, 'host/any', { parameters: { seed: 7 } }),
      input: { text: 'One.' },
    });
    const { endpoint, body } = chat('Mine.', 'host/any');
    expect((await run(rig, { endpoint, body: { ...body, seed: 7 } })).status).toBe('failed');
    expect(seen).toHaveLength(3);
  });
});
