import { apiOf, chat } from '../../support/api.ts';
import { pdfOf } from '../../support/pdfs.ts';
import { brief, claude, finishAll, gist, later, listWindows, requestFile, review, table } from './requests.ts';

/** Users, keys, profiles and a price. Returns each user's key. */
export async function makeAccounts(admin) {
  const first = await admin.newUser({ name: 'Ada', monthly_budget_usd: '25' });
  const { key } = await first.post('/v1/me/keys/rotate');
  await apiOf(admin.url, key).post('/v1/me/webhook_secret/rotate');
  const ben = await admin.newUser({ name: 'Ben' });
  const disabled = await admin.newUser({ name: 'Cy' });
  await admin.patch(`/v1/admin/users/${disabled.id}`, { disabled: true });

  await admin.post('/v1/profiles', review('Rate this: {{text}}'));
  await admin.put('/v1/profiles/review', review('Give stars to: {{text}}'));
  for (const profile of [brief, gist]) await admin.post('/v1/profiles', profile);
  await admin.put('/v1/admin/prices', { provider: 'openai', model: 'gpt-4.1-nano', sync: { input: 7, output: 9 } });
  return { admin: admin.key, ada: key, ben: ben.key, revoked: first.key, disabled: disabled.key };
}

/** Returns paths worth a look that no list leads to, and requests whose answers rest on what is stored. */
export async function makeFinishedWork({ admin, ada, ben }, simulator, webhook) {
  const repeats = [];
  const repeat = (what, path, body, shows, buys = 0) => repeats.push({ what, path, body, shows, buys });

  const { id: document } = await ada.upload(await pdfOf(['A lock lifts a boat. Its gates hold the water back.']));
  await ada.create({ profile: 'pdf-summary', input: { document } });
  // None names a built-in profile, whose prompt a later release may improve.
  const reusable = {
    'a chat on the sync lane': chat('Name a “river”.\nNot the Nile, it’s taken.'),
    'a chat on the batch lane': later(chat('Name a lake.', claude)),
    'a PDF': { profile: 'gist', input: { document } },
    'a profile': later({ profile: 'review', input: { text: 'The lid broke.' } }),
  };
  const originals = [];
  for (const [what, body] of Object.entries(reusable)) {
    const { id } = await ada.create(body);
    originals.push(id);
    repeat(`${what} is reused`, '/v1/jobs', { ...body, reuse: true }, { status: 'completed', reused_from: id });
  }
  await ada.create({ ...reusable['a chat on the sync lane'], reuse: true });

  const once = { ...chat('Name a sea.', 'gpt-4.1-nano'), idempotency_key: 'sea', metadata: { of: 'Ada' } };
  repeat("a job's idempotency key replays", '/v1/jobs', once, { id: (await ada.create(once)).id });
  const priced = { attempts: [{ price: { input: '7', output: '9' } }] };
  repeat("the admin's price applies", '/v1/jobs', chat('Name a bay.', 'gpt-4.1-nano'), priced, 1);

  await simulator.addFault({ operation: 'call', match: 'refused', effect: { type: 'error', status: 400 } });
  await ben.run({ ...chat('This is refused.'), webhook });
  await ben.run({ profile: 'brief', input: { topic: 'weirs' } });
  await ben.post('/v1/embeddings', { model: 'text-embedding-3-small', input: 'A canal.', dimensions: 4 });
  await ben.post(`/v1/jobs/${(await ben.create(later(chat('Never mind.')))).id}/cancel`);
  const deleted = await ben.run(chat('Forget this.'));
  await ben.delete(`/v1/jobs/${deleted.id}`);

  await simulator.addFault({ operation: 'line', match: 'bad line', effect: { type: 'error', status: 400 } });
  const file = { ...(await requestFile(ada, ['A good line', 'A bad line'])), idempotency_key: 'lines' };
  repeat("a batch's idempotency key replays", '/v1/batches', file, { id: (await ada.post('/v1/batches', file)).id });
  const rows = await table(ada, ['Sturdy.', '']);
  await ada.post('/v1/batches', rows);
  repeat("a table's rows are reused", '/v1/batches', rows, { status: 'completed', table: { reused_rows: 1 } });

  const benchmark = await admin.post('/v1/admin/benchmarks', { profile: 'review', input: { text: 'Fine.' } });
  await finishAll(admin, [ada, ben]);
  await simulator.clearFaults();

  const window = `/v1/admin/windows/${(await listWindows(admin)).find(({ model }) => model === claude).id}`;
  const paths = {
    admin: [
      ...['/v1/admin/users', '/v1/admin/prices', `/v1/admin/benchmarks/${benchmark.id}`],
      ...['/v1/admin/windows?limit=100', `${window}/files/input`, `${window}/files/output`],
    ],
    ada: [
      ...['review', 'review?version=1', 'brief'].map((name) => `/v1/profiles/${name}`),
      ...originals.map((id) => `/v1/jobs/${id}/request`),
    ],
    ben: [`/v1/jobs/${deleted.id}`, `/v1/jobs/${originals[0]}`],
  };
  return { repeats, paths };
}
