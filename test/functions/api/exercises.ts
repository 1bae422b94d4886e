// How to call each route so that it succeeds. A new route needs a line here, or the walk fails.
//
// Each line says who may call, and prepares a request: `{ id, query, body }`, with any other path parameter by its
// name. It is given `{ owner, admin, receiver, stack }`, where the owner is a new member. A route may have several.
import { chat, samplePdf } from '../../support/api.ts';
import { archiveOf } from '../../support/archive.ts';
import * as make from './objects.ts';

const access =
  (who) =>
  (prepare = () => ({})) => ({ who, prepare });
/** Needs no key. */
const open = access('open');
/** Any user may call it, and is told nothing of another. With `shows`, the owner's own answer holds that text. */
const members = access('members');
/** The request names an object of the owner's, which to another member does not exist. */
const ownerOnly = access('owner');
/** Its path names something that belongs to nobody. */
const shared = access('shared');
const admins = access('admins');

const byId = (object) => async (given) => ({ id: (await object(given.owner, given.receiver)).id });
const listing = (object) => async (given) => ({ shows: (await object(given.owner, given.receiver)).id });
const sending = (body) => () => ({ body });

const theOwner = (owner) => owner;
const spareKey = ({ owner, admin }) => admin.post(`/v1/admin/users/${owner.id}/keys`);
const profile = async ({ admin }) => ({ id: (await admin.post('/v1/profiles', make.profileDefinition())).name });
const archive = async ({ stack, owner }) => ({ id: (await archiveOf(stack, owner)).id });
const benchmark = async ({ admin }) => ({ id: (await admin.post('/v1/admin/benchmarks', make.benchmarkOrder)).id });

const summary = async ({ owner }) => ({
  body: { profile: 'pdf-summary', input: { document: (await make.pdf(owner)).id } },
});
const batchOrder = async ({ owner }) => ({ body: await make.batchOrder(owner, chat('Hello')) });
const tableOrder = async ({ owner }) => ({ body: await make.tableOrder(owner) });

const message = chat('Hello', 'claude-haiku-5-5', { max_tokens: 100 }).body;

async function chatAboutPdf({ owner }) {
  return chat([{ type: 'file', file: { file_id: (await make.pdf(owner)).id } }]);
}

export const exercises = {
  'GET /health': open(),
  'GET /v1/openapi.json': open(),

  'POST /v1/jobs': [
    members(sending(chat('Hello'))),
    members(sending({ ...chat('Hello'), mode: 'batch' })),
    ownerOnly(summary),
    ownerOnly(async (given) => ({ body: await chatAboutPdf(given) })),
  ],
  'POST /v1/jobs/bulk': members(sending({ jobs: [chat('Hello'), chat('Hello', 'nowhere/model')] })),
  'POST /v1/jobs/wait': members(async ({ owner }) => {
    const { id } = await make.endedJob(owner);
    return { body: { ids: [id], wait: 0 }, shows: owner.id };
  }),
  'POST /v1/jobs/cancel': members(async ({ owner }) => {
    const { id } = await make.runningJob(owner);
    return { body: { ids: [id] } };
  }),
  'GET /v1/jobs': members(listing(make.endedJob)),
  'GET /v1/jobs/{id}': ownerOnly(byId(make.endedJob)),
  'GET /v1/jobs/{id}/request': ownerOnly(byId(make.endedJob)),
  'GET /v1/jobs/{id}/page': ownerOnly(byId(make.endedJob)),
  'GET /v1/jobs/{id}/figure': ownerOnly(byId(make.endedJob)),
  'POST /v1/jobs/{id}/cancel': ownerOnly(byId(make.runningJob)),
  'POST /v1/jobs/{id}/retry': ownerOnly(byId(make.failedJob)),
  'DELETE /v1/jobs/{id}': ownerOnly(byId(make.endedJob)),
  'GET /v1/admin/jobs': admins(listing(make.endedJob)),
  'GET /v1/admin/jobs/{id}': admins(byId(make.endedJob)),
  'GET /v1/admin/jobs/{id}/request': admins(byId(make.endedJob)),
  'GET /v1/admin/jobs/{id}/page': admins(byId(make.endedJob)),
  'GET /v1/admin/jobs/{id}/figure': admins(byId(make.endedJob)),
  'POST /v1/admin/jobs/{id}/cancel': admins(byId(make.runningJob)),

  'POST /v1/files': members(({ owner }) => ({ body: owner.form(samplePdf) })),
  'GET /v1/files': members(listing(make.pdf)),
  'GET /v1/files/{id}': ownerOnly(byId(make.pdf)),
  'GET /v1/files/{id}/content': ownerOnly(byId(make.pdf)),
  'DELETE /v1/files/{id}': ownerOnly(byId(make.pdf)),

  'POST /v1/uploads': members(sending({ filename: 'a.csv', purpose: 'user_data', bytes: 5 })),
  'POST /v1/uploads/{id}/parts': ownerOnly(async ({ owner }) => ({
    id: (await make.upload(owner)).id,
    body: make.part('hello'),
  })),
  'POST /v1/uploads/{id}/complete': ownerOnly(async ({ owner }) => {
    const { id } = await make.upload(owner);
    return { id, body: { part_ids: [(await owner.post(`/v1/uploads/${id}/parts`, make.part('hello'))).id] } };
  }),
  'POST /v1/uploads/{id}/cancel': ownerOnly(byId(make.upload)),

  'POST /v1/batches': [ownerOnly(batchOrder), ownerOnly(tableOrder)],
  'GET /v1/batches': members(listing(make.runningBatch)),
  'GET /v1/batches/{id}': [ownerOnly(byId(make.endedBatch)), ownerOnly(byId(make.endedTable))],
  'GET /v1/batches/{id}/results': [ownerOnly(byId(make.endedBatch)), ownerOnly(byId(make.endedTable))],
  'GET /v1/batches/{id}/rows': ownerOnly(byId(make.endedTable)),
  'GET /v1/batches/{id}/failures': [ownerOnly(byId(make.endedBatch)), ownerOnly(byId(make.endedTable))],
  'POST /v1/batches/{id}/cancel': ownerOnly(byId(make.runningBatch)),
  'POST /v1/batches/{id}/retry': ownerOnly(byId(make.endedBatch)),
  'DELETE /v1/batches/{id}': ownerOnly(byId(make.endedBatch)),

  'POST /v1/chat/completions': [
    members(sending(chat('Hello').body)),
    members(sending({ ...chat('Hello').body, stream: true })),
    ownerOnly(async (given) => ({ body: (await chatAboutPdf(given)).body })),
  ],
  'POST /v1/responses': ownerOnly(async ({ owner }) => {
    const body = { model: 'gpt-4o-mini', input: 'Hello' };
    return { body: { ...body, previous_response_id: (await owner.post('/v1/responses', body)).id } };
  }),
  'POST /v1/messages': [false, true].map((stream) => members(sending({ ...message, stream }))),
  'GET /v1/responses/{id}': ownerOnly(byId(make.runningResponse)),
  'POST /v1/responses/{id}/cancel': ownerOnly(byId(make.runningResponse)),
  'DELETE /v1/responses/{id}': ownerOnly(byId(make.runningResponse)),
  'POST /v1/messages/count_tokens': members(sending(chat('Hello', 'claude-haiku-5-5').body)),
  'POST /v1/messages/batches': members(sending({ requests: [{ custom_id: 'a', params: message }] })),
  'GET /v1/messages/batches': members(listing(make.runningMessageBatch)),
  'GET /v1/messages/batches/{id}': ownerOnly(byId(make.runningMessageBatch)),
  'GET /v1/messages/batches/{id}/results': ownerOnly(byId(make.endedMessageBatch)),
  'POST /v1/messages/batches/{id}/cancel': ownerOnly(byId(make.runningMessageBatch)),
  'DELETE /v1/messages/batches/{id}': ownerOnly(byId(make.endedMessageBatch)),
  'POST /v1/embeddings': members(sending({ model: 'text-embedding-3-small', input: 'Hello' })),
  'POST /v1/images/generations': members(sending({ model: 'gpt-image-1-mini', prompt: 'A canal lock' })),
  'GET /v1/admin/providers/checks': admins(),
  'GET /v1/models': members(),
  'GET /v1/models/{id}': ['gpt-4o-mini', 'openai/gpt-4o-mini', 'openai%2Fgpt-4o-mini'].map((id) =>
    shared(() => ({ id })),
  ),

  'GET /v1/profiles': members(),
  'GET /v1/profiles/{id}': shared(() => ({ id: 'paper-explainer' })),
  'POST /v1/profiles': admins(sending(make.profileDefinition())),
  'PUT /v1/profiles/{id}': admins(() => {
    const body = make.profileDefinition();
    return { id: body.name, body };
  }),
  'DELETE /v1/profiles/{id}': admins(profile),

  'POST /v1/estimates': [
    members(sending(chat('Hello'))),
    ownerOnly(summary),
    ownerOnly(batchOrder),
    ownerOnly(tableOrder),
  ],
  'GET /v1/usage': ['json', 'csv'].map((format) =>
    members(async ({ owner }) => {
      await make.endedJob(owner);
      return { query: { group_by: 'user', format }, shows: owner.id };
    }),
  ),
  'GET /v1/admin/prices': admins(async ({ admin }) => ({
    shows: (await admin.put('/v1/admin/prices', make.price('listed'))).id,
  })),
  'PUT /v1/admin/prices': admins(sending(make.price('set'))),
  'GET /v1/admin/prices/current': admins(() => ({ query: { provider: 'openai', model: 'gpt-4o-mini' } })),
  'POST /v1/admin/prices/apply': admins(async ({ owner, admin }) => {
    await owner.run(chat('Hello', 'gpt-sim-unlisted'));
    await admin.put('/v1/admin/prices', make.price('gpt-sim-unlisted'));
    return {};
  }),
  'GET /v1/admin/prices/catalogue': admins(),
  'PUT /v1/admin/prices/catalogue': admins(
    sending({ walked: { litellm_provider: 'openai', input_cost_per_token: 1e-6 } }),
  ),
  'DELETE /v1/admin/prices/catalogue': admins(),
  'DELETE /v1/admin/prices/{id}': admins(async ({ admin }) => ({
    id: (await admin.put('/v1/admin/prices', make.price('deleted'))).id,
  })),
  'GET /v1/admin/metrics': admins(),
  'POST /v1/admin/benchmarks/estimate': admins(sending(make.benchmarkOrder)),
  'POST /v1/admin/benchmarks': admins(sending(make.benchmarkOrder)),
  'GET /v1/admin/benchmarks': admins(async (given) => ({ shows: (await benchmark(given)).id })),
  'GET /v1/admin/benchmarks/{id}': admins(benchmark),
  'POST /v1/admin/benchmarks/{id}/cancel': admins(benchmark),

  'GET /v1/me': members(listing(theOwner)),
  'GET /v1/me/keys': members(listing(theOwner)),
  'POST /v1/me/keys': members(listing(theOwner)),
  'POST /v1/me/keys/rotate': members(listing(theOwner)),
  'DELETE /v1/me/keys/{id}': ownerOnly(async (given) => ({ id: (await spareKey(given)).id })),
  'POST /v1/me/webhook_secret/rotate': members(listing(theOwner)),
  'POST /v1/admin/users': admins(sending({ name: 'Research' })),
  'GET /v1/admin/changes': admins(({ owner }) => ({ query: { user_id: owner.id }, shows: owner.id })),
  'GET /v1/admin/sign_in_defaults': admins(),
  'PATCH /v1/admin/sign_in_defaults': admins(sending({ monthly_budget_usd: '50' })),
  'GET /v1/admin/users': admins(),
  'GET /v1/admin/users/{id}': admins(byId(theOwner)),
  'PATCH /v1/admin/users/{id}': admins(({ owner }) => ({ id: owner.id, body: { role: 'admin' } })),
  'POST /v1/admin/users/{id}/keys': admins(byId(theOwner)),
  'GET /v1/admin/users/{id}/keys': admins(byId(theOwner)),
  'DELETE /v1/admin/users/{id}/keys/{key_id}': admins(async (given) => ({
    id: given.owner.id,
    key_id: (await spareKey(given)).id,
  })),

  'GET /v1/archives': members(async (given) => ({ shows: (await archive(given)).id })),
  'GET /v1/archives/{id}/content': ownerOnly(archive),
  'GET /v1/admin/archives': admins(async (given) => ({ shows: (await archive(given)).id })),
  'GET /v1/admin/archives/{id}/content': admins(archive),

  'GET /v1/webhooks': members(listing(make.webhook)),
  'POST /v1/webhooks/redeliver': members(),
  'GET /v1/webhooks/{id}': ownerOnly(byId(make.webhook)),
  'POST /v1/webhooks/{id}/redeliver': ownerOnly(byId(make.webhook)),

  'GET /v1/admin/windows': admins(async ({ owner }) => ({
    query: { limit: 100 },
    shows: (await make.endedWindow(owner)).id,
  })),
  'POST /v1/admin/self-check': admins(),
  'GET /v1/problems': members(),
  'GET /v1/admin/problems': admins(),
  'GET /v1/turnaround': members(),
  'POST /v1/admin/windows/flush': admins(),
  'GET /v1/admin/windows/{id}': admins(({ owner }) => make.endedWindow(owner)),
  'POST /v1/admin/windows/{id}/cancel': admins(byId(make.runningWindow)),
  'POST /v1/admin/windows/{id}/resubmit': admins(async ({ owner, admin }) => ({
    id: (await make.heldWindow(owner, admin)).id,
  })),
  'GET /v1/admin/windows/{id}/files/input': admins(({ owner }) => make.endedWindow(owner)),
  'GET /v1/admin/windows/{id}/files/output': admins(({ owner }) => make.endedWindow(owner)),
  'GET /v1/admin/windows/{id}/files/errors': admins(({ owner }) => make.endedWindow(owner, 'failed')),
};
