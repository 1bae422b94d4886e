import { apiOf } from '../support/api.ts';
import * as bad from '../support/bad-neighbour.ts';

/**
 * One round of a badly behaved user's work, which grows with `size`, and during which the user is disabled for a
 * moment. Returns the ids of the jobs that were acknowledged.
 */
export async function misbehave(post, adminKey, { id, key }, round, size) {
  const upload = (content, name) => post(key, '/v1/files', apiOf('', key).form(content, name));
  const keyed = (job, index) => ({ ...job, idempotency_key: `bad-${round}-${index}` });
  const jobs = [
    ...bad.refusedJobs(),
    ...bad.scatteredDeadlines(size / 10),
    ...bad.longCalls(size / 4, { deadline: '1s' }),
  ];
  const { results } = await post(key, '/v1/jobs/bulk', { jobs: jobs.map(keyed) });
  const ids = results.map(({ job }) => job.id);

  const table = await upload(bad.tableOf(size / 4), 'topics.csv');
  await post(key, '/v1/batches', { input_file_id: table.id, profile: bad.profileWithSteps.name });
  if (round % 8 === 0) {
    for (const index of [-1, -2, -3])
      ids.push((await post(key, '/v1/jobs?wait=0', keyed(bad.largeCall(size * 50_000), index))).id);
    const document = (await upload(await bad.heavyPdf(), 'strokes.pdf')).id;
    const summary = await post(
      key,
      '/v1/jobs?wait=0',
      keyed({ profile: 'pdf-summary', input: { document } }, -4),
      true,
    );
    if (summary.id) ids.push(summary.id);
  }
  for (const disabled of [true, false]) await post(adminKey, `PATCH /v1/admin/users/${id}`, { disabled });
  return ids;
}
