import { setTimeout as sleep } from 'node:timers/promises';
import OpenAI, { toFile } from 'openai';
import * as bad from '../../support/bad-neighbour.ts';
import { median, ratio } from '../figures.ts';
import type { Rig } from '../rig.ts';
import { inTurn, type Bench, type Scenario } from '../scenario.ts';
import { chatBody, sdkFor } from '../workload.ts';
import { p95Until, runJob } from './sync-jobs.ts';

const [callMs, measureMs] = [200, 8000];

const post = (sdk: OpenAI, path: string, body: object) => sdk.post<{ id: string; key: string }>(path, { body });
const upload = async (sdk: OpenAI, content: string | Buffer, name: string) =>
  (await sdk.files.create({ file: await toFile(Buffer.from(content), name), purpose: 'user_data' })).id;

async function postAll(sdk: OpenAI, jobs: object[]): Promise<void> {
  while (jobs.length > 0) await post(sdk, '/jobs/bulk', { jobs: jobs.splice(0, 500) });
}

/** Each sets its flood going, and may return what is still running of it. */
type Flood = (a: OpenAI, sized: Bench['sized']) => Promise<Promise<unknown>[] | void>;

const floods: Record<string, Flood> = {
  'Refused requests': (a) => postAll(a, [...bad.refusedJobs(), ...bad.refusedJobs()]),
  "The provider's slots": (a, sized) => postAll(a, bad.longCalls(sized(2000), { deadline: '1m' })),
  'Direct calls': async (a, sized) =>
    bad.longCalls(sized(300)).map(({ body }) => a.post('/chat/completions', { body })),
  async "The lane's memory"(a, sized) {
    for (let call = 0; call < 3; call++) await post(a, '/jobs?wait=0', bad.largeCall(sized(22e6)));
  },
  Windows: (a, sized) => postAll(a, bad.scatteredDeadlines(sized(200))),
  async Steps(a, sized) {
    const table = await upload(a, bad.tableOf(sized(15_000)), 'topics.csv');
    await post(a, '/batches', { input_file_id: table, profile: bad.profileWithSteps.name });
  },
  async 'Reading PDFs'(a) {
    const pdf = await bad.heavyPdf();
    const documents = await Promise.all([1, 2, 3, 4].map((number) => upload(a, pdf, `strokes-${number}.pdf`)));
    return documents.map((document) => post(a, '/jobs?wait=0', { profile: 'pdf-summary', input: { document } }));
  },
};

/** B's sync jobs are every other time a raw request and a profile with steps. */
async function p95Beside(rig: Rig, bench: Bench, flood?: Flood): Promise<number> {
  await rig.simulator.clearFaults();
  for (const rule of bad.neighbourFaults(3 * measureMs)) await rig.simulator.addFault(rule);
  await using twolane = await rig.startTwolane({ TWOLANE_BATCH_SCHEDULE: '*/2 * * * * *' });
  const admin = sdkFor(twolane);
  async function member(name: string): Promise<OpenAI> {
    const { id } = await post(admin, '/admin/users', { name });
    return sdkFor({ ...twolane, adminKey: (await post(admin, `/admin/users/${id}/keys`, {})).key });
  }
  const [a, b] = [await member('A'), await member('B')];
  await post(admin, '/profiles', bad.profileWithSteps);
  let sent = 0;
  const withSteps = () => ({ profile: bad.profileWithSteps.name, input: { topic: `topic ${sent}` } });
  const ask = () => runJob(b, ++sent % 2 ? withSteps() : { endpoint: '/v1/chat/completions', body: chatBody(sent) });

  await p95Until(sleep(1000), ask);
  // The flood is cut off with the app.
  for (const rest of (await flood?.(a, bench.sized)) ?? []) rest.catch(() => undefined);
  return await p95Until(sleep(measureMs), ask);
}

export const neighbour: Scenario = {
  name: 'neighbour',
  title: "Ten of B's sync jobs a second, while A floods each shared thing in turn",
  repeats: 3,
  async run(bench) {
    const rig = await bench.rig();
    await rig.simulator.configure({ latencyMs: callMs });
    const beside = Object.entries(floods).map(([name, flood]) => [name, () => p95Beside(rig, bench, flood)]);
    const { Alone, ...flooded } = await inTurn(bench, {
      Alone: () => p95Beside(rig, bench),
      ...Object.fromEntries(beside),
    });
    const alone = median('B alone, p95', Alone, 'ms');
    const findings = Object.entries(flooded).flatMap(([name, samples]) => {
      const p95 = median(`${name}, p95`, samples, 'ms');
      return [p95, ratio(`${name} over B alone`, p95, alone, { atMost: 2 })];
    });
    return [alone, ...findings];
  },
};
