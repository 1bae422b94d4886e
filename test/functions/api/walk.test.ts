import { afterAll, beforeAll, expect, test } from 'vitest';
import { apiOf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { startReceiver } from '../../shared/webhooks/receiver.ts';
import { answerMisfits, document, misfits, operations } from './document.ts';
import { exercises } from './exercises.ts';
import { faults, webhook } from './objects.ts';

let stack, admin, receiver, strangers;

beforeAll(async () => {
  receiver = await startReceiver();
  // With a long first wait, a held window stays held for as long as the test needs it.
  const settings = { TWOLANE_OUTBOUND_ALLOW: receiver.host, TWOLANE_RETRY_MIN_SECONDS: '600' };
  stack = await startTestStack({ settings });
  for (const fault of faults) await stack.simulator.addFault(fault);
  admin = apiOf(stack.url, stack.adminKey);

  // Admins, so that nothing but the state of their keys keeps them out.
  const [revoked, disabled] = [await admin.newUser({ role: 'admin' }), await admin.newUser({ role: 'admin' })];
  await admin.delete(`/v1/admin/users/${revoked.id}/keys/${(await revoked.get('/v1/me/keys')).first_id}`);
  await admin.patch(`/v1/admin/users/${disabled.id}`, { disabled: true });
  strangers = { nobody: apiOf(stack.url, ''), 'a revoked key': revoked, 'a disabled user': disabled };
});
afterAll(async () => {
  receiver?.stop();
  await stack?.simulator.clearFaults();
  await stack?.stop();
});

test('the walk is of the document that is served, and knows no route that is not in it', async () => {
  expect(await admin.get('/v1/openapi.json')).toEqual(document);
  expect(Object.keys(exercises).filter((name) => !operations.some((each) => each.name === name))).toEqual([]);
});

const walk = operations.flatMap((operation) =>
  [exercises[operation.name]].flat().map((exercise) => [operation.name, exercise?.who, operation, exercise]),
);

test.concurrent.each(walk)('%s is for %s', async (name, who, operation, exercise) => {
  expect(exercise, `Add ${name} to test/functions/api/exercises.ts.`).toBeDefined();
  if (operation.path.includes('{')) expect(['owner', 'admins', 'shared'], 'Say whose object it names.').toContain(who);
  expect(operation.security?.length === 0, 'The document says whether it needs a key.').toBe(who === 'open');
  expect(operation.description === 'For admins only.', 'And whether it is for admins.').toBe(who === 'admins');

  const [owner, other] = await Promise.all([admin.newUser(), admin.newUser()]);
  const { query, body, shows, ...parameters } = await exercise.prepare({ owner, admin, receiver, stack });
  const path = operation.path.replaceAll(/\{(\w+)\}/g, (_, parameter) => parameters[parameter]);
  expectDocumented(operation, query, body);

  async function callAs(caller, at = path) {
    const answer = await caller.send(operation.method, `${at}?${new URLSearchParams(query)}`, body);
    expect(answerMisfits(operation, answer), answer.text.slice(0, 500)).toEqual([]);
    return answer;
  }

  for (const [which, stranger] of Object.entries(strangers)) {
    expect((await callAs(stranger)).status, `As ${which}`).toBe(who === 'open' ? 200 : 401);
  }

  const theirs = await callAs(other);
  const refusal = { owner: 404, admins: 403 }[who];
  if (refusal) expect(theirs.status, `As another member: ${theirs.text}`).toBe(refusal);
  else expect(theirs.status, `As another member: ${theirs.text}`).toBeLessThan(300);
  for (const secret of [owner.id, shows ?? owner.id]) expect(theirs.text).not.toContain(secret);
  if (who === 'admins') expect((await callAs(owner)).status, 'As the member whom it concerns').toBe(403);

  if (parameters.id) {
    const at = (id) => path.replace(parameters.id, id);
    const missing = await callAs(other, at('no_such_id'));
    const said = ({ text, headers }) => text.replace(headers.get('x-request-id'), '');
    if (who === 'owner')
      expect(said(missing), 'It is as if there were none.').toBe(said(theirs).replace(parameters.id, 'no_such_id'));
    const odd = await callAs(who === 'admins' ? admin : owner, at("%00'%F0"));
    expect([400, 404], `With an id that could not be one: ${odd.text}`).toContain(odd.status);
  }

  // This shows that the others were refused for who they are, not for what they asked.
  const rightful = await callAs(who === 'admins' ? admin : owner);
  expect(rightful.status, rightful.text).toBeLessThan(300);
  if (shows) expect(rightful.text).toContain(shows);
});

function expectDocumented({ parameters, requestBody }, query = {}, body) {
  expect(parameters.map(({ name }) => name)).toEqual(expect.arrayContaining(Object.keys(query)));
  if (body === undefined) return expect(requestBody?.required).toBeFalsy();
  const isForm = body instanceof FormData;
  const schema = requestBody?.content[isForm ? 'multipart/form-data' : 'application/json']?.schema;
  expect(schema, 'The route needs a schema for its body.').toBeDefined();
  if (isForm) expect(Object.keys(schema.properties)).toEqual(expect.arrayContaining([...body.keys()]));
  else expect(misfits(schema, body)).toEqual([]);
}

test("a webhook's payload is as the document says", async () => {
  const { event } = await webhook(await admin.newUser(), receiver);
  expect(misfits(document.webhooks.jobEnded.post.requestBody.content['application/json'].schema, event)).toEqual([]);
});

test('a path or a method that does not exist is told only to a user', async () => {
  for (const [method, path, status, allow] of [
    ['GET', '/v1/nothing', 404, null],
    ['PUT', '/v1/me', 405, 'GET'],
  ]) {
    expect((await strangers.nobody.send(method, path)).status).toBe(401);
    const answer = await admin.send(method, path);
    expect([answer.status, answer.headers.get('allow')]).toEqual([status, allow]);
  }
});

test.each(['/v1/%61dmin/users', '/v1/admin/users/', '/v1/ADMIN/users', '/v1//admin/users', '/v1/admin%2Fusers'])(
  'a member gets no further by spelling a path %s',
  async (path) => expect([403, 404]).toContain((await (await admin.newUser()).send('GET', path)).status),
);
