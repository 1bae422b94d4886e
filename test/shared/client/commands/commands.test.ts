import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { pathOf } from '../../../../infra/local/disk/paths.ts';
import { childEnvironment } from '../../../../infra/local/processes/child-environment.ts';
import { simulatedSettings } from '../../../../infra/local/simulator/start-simulator.ts';
import { answerTo, apiOf, chat, samplePdf } from '../../../support/api.ts';
import { archiveOf } from '../../../support/archive.ts';
import { serve } from '../../../support/loopback-server.ts';
import { startTestStack } from '../../../support/stack.ts';

const priceFile = (rate) => JSON.stringify({ 'gpt-later': { litellm_provider: 'openai', input_cost_per_token: rate } });

let stack, site, root;
beforeAll(async () => {
  root = await mkdtemp(path.join(os.tmpdir(), 'twolane-commands-'));
  site = await serve(({ url }, response) =>
    response.writeHead(url.includes('gone') ? 404 : 200).end(url.includes('.json') ? priceFile(2e-6) : samplePdf),
  );
  // The doctor tries every provider, and two show all that it does.
  const others = Object.keys(simulatedSettings('')).filter((name) => /_PROVIDER_(?!OPENAI|ANTHROPIC)/.test(name));
  const unset = Object.fromEntries(others.map((name) => [name, '']));
  stack = await startTestStack({ settings: { ...unset, TWOLANE_OUTBOUND_ALLOW: site.host } });
});
afterAll(async () => {
  site?.stop();
  await stack?.stop();
  await rm(root, { recursive: true, force: true });
});

/** A new user, in a folder of their own that holds `files`. */
async function terminal(files = {}, role = 'member') {
  const api = await apiOf(stack.url, stack.adminKey).newUser({ role });
  const folder = await mkdtemp(path.join(root, 'user-'));
  for (const [name, content] of Object.entries(files)) {
    await mkdir(path.dirname(path.join(folder, name)), { recursive: true });
    await writeFile(path.join(folder, name), content);
  }
  function start(line, { env = {}, cwd = '.', node = [] } = {}) {
    const child = spawn(
      process.execPath,
      [...node, pathOf('twolane'), ...(Array.isArray(line) ? line : line.split(' '))],
      {
        cwd: path.join(folder, cwd),
        env: childEnvironment({ TWOLANE_URL: stack.url, TWOLANE_API_KEY: api.key, npm_command: '', ...env }),
      },
    );
    const seen = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text));
    return { child, seen, ended: once(child, 'close').then(([code]) => ({ code, ...seen })) };
  }
  const twolane = (line, options?) => start(line, options).ended;
  async function json(line, code = 0) {
    const ended = await twolane(`${line} --json`);
    expect(ended.code, ended.stderr).toBe(code);
    return JSON.parse(ended.stdout);
  }
  return { api, folder, start, twolane, json, read: (name) => readFile(path.join(folder, name), 'utf8') };
}

const preload = (code) => ['--import', `data:text/javascript,${encodeURIComponent(code)}`];
const papers = { 'papers/a.pdf': samplePdf, 'papers/old/b.pdf': samplePdf, 'papers/bad\x1b[2J.pdf': '\x01\x02junk' };
const lineOf = (id, { endpoint, body }) => JSON.stringify({ custom_id: id, method: 'POST', url: endpoint, body });

describe.concurrent('twolane', () => {
  test("run takes a member's prompt or profile file, and tries a few rows or documents first", async () => {
    const { api, twolane, json } = await terminal({
      't.csv': 'Customer Name,Größe\nAda,1\nBob,2\nCy,\n',
      'out.json': '{"properties": {"urgent": {"type": "boolean"}}, "required": ["urgent"]}',
      'own.json': '{"fields": [{"name": "text", "type": "text"}], "prompt": {"user": "Say {{text}}"}}',
      'a.pdf': samplePdf,
      'b.pdf': samplePdf,
    });
    const ask = (prompt, rest) => twolane(['run', '--prompt', prompt, ...rest.split(' ')]);
    const [misspelt, trial, documents, own] = await Promise.all([
      ask('{{Custmer Name}}', 't.csv'),
      ask('{{Customer Name}}: {{Größe}}', 't.csv --schema out.json --batch --limit 2'),
      ask('Sum it up.', 'a.pdf b.pdf --limit 1 --json'),
      json('run own.json --set text=hi'),
    ]);
    expect(misspelt).toMatchObject({ code: 2, stderr: expect.stringContaining('has "Customer Name", "Größe". Write') });
    expect(trial.stdout).toMatch(/^Customer Name,Größe,urgent,error\s+Ada,1,(true|false),\s+Bob,2,(true|false),\s*$/);
    expect(JSON.parse(documents.stdout)).toMatchObject({ total: 1, completed: 1 });
    expect(JSON.stringify(own)).toContain(answerTo('Say hi'));
    expect((await api.get('/v1/batches')).data).toHaveLength(1);
  });

  test('run gives each paper a page with its figure, and another choice of figure buys nothing', async () => {
    const focus = 'side ponds\nimage_caption: My <b>own</b> words';
    const { api, json, folder, read } = await terminal({
      'p/a.pdf': samplePdf,
      'p/b.pdf': samplePdf,
      'p/b.focus.md': focus,
    });
    const run = await json('run paper-explainer p --out site');
    expect((await readdir(path.join(folder, 'site'))).sort()).toEqual(['a.html', 'a.json', 'b.html', 'b.json']);
    expect(JSON.parse(await read('site/a.json'))).toMatchObject({ lead_figure: 'Figure 1' });
    expect(await read('site/a.html')).toMatch(
      /<img src="data:image\/png;base64,.*A boat rises.*Figure 1 of the paper, page 2/,
    );
    expect(await read('site/b.html')).toContain('My &lt;b&gt;own&lt;/b&gt; words');
    const job = (await api.get('/v1/jobs')).data.find(({ input }) => input.focus);
    for (const { id } of job.steps) {
      const asked = JSON.stringify(await api.get(`/v1/jobs/${id}/request`));
      expect([asked.includes('side ponds'), /image_caption|own<\/b>/.test(asked)]).toEqual([true, false]);
    }
    await json(`results ${run.id} --out again`);
    expect(await read('again/b.html')).toBe(await read('site/b.html'));

    await writeFile(path.join(folder, 'p/b.focus.md'), 'Image: Figure 7\r\n\r\nside ponds\r\n');
    expect(await json('run paper-explainer p --out site')).toMatchObject({ reused: 2, cost: { usd: '0' } });
    expect(await read('site/b.html')).toContain('Figure 7 could not be found');
    expect(await read('site/b.html')).not.toContain('<img');
  });

  test('run saves a file for each PDF of a folder, reports the bad one, and pays only once', async () => {
    const { twolane, json, folder, read } = await terminal(papers);
    const { code, stdout, stderr } = await twolane('run pdf-summary papers --batch --set length=short --out out');
    expect([code, stdout]).toEqual([3, '']);
    expect(stderr).toMatch(/^papers\/bad\ufffd\[2J\.pdf: It is not a PDF/m);
    expect(stderr).toMatch(/2 of 3 answered\. Cost: \$0\.0+[1-9]\d*, against \$/);
    expect(stderr.replaceAll('\n', '')).not.toMatch(/\p{Cc}|░/u);
    expect((await readdir(path.join(folder, 'out'), { recursive: true })).sort()).toEqual([
      'a.txt',
      'old',
      'old/b.txt',
    ]);

    const again = await json('run pdf-summary papers --set length=short', 3);
    expect(again).toMatchObject({ total: 3, completed: 2, failed: 1, reused: 2, cost: { usd: '0' } });
    expect(again.results.map(({ status }) => status)).toEqual(['completed', 'refused', 'completed']);
    expect(await read('out/a.txt')).toBe(`${again.results[0].output.text}\n`);
  });

  test('run takes a list of URLs and a deadline, and jobs and usage show what it did', async () => {
    const { twolane, json, read } = await terminal({ 'urls.txt': `${site.url}/gone.pdf\r\n${site.url}/a.pdf\r\n` });
    const { id } = await json('run pdf-summary urls.txt --deadline 2h --out out.csv', 3);
    expect(await read('out.csv')).toMatch(/gone\.pdf,,refused,.*404.*\r\n.*a\.pdf,.*lock[^]*,completed,/);
    const { data } = await json(`jobs ${id}`);
    expect(data).toMatchObject([{ lane: 'batch', on_deadline: 'escalate', metadata: { source: `${site.url}/a.pdf` } }]);
    expect((await twolane('usage --by lane')).stdout).toMatch(/^batch +1 .* (\$0\.0+[1-9]\d*) +\1$/m);
  });

  test('doctor buys nothing, and with --live a call and a batch of each provider, within the cost that it said', async () => {
    const { api, twolane } = await terminal({}, 'admin');
    const free = await twolane('doctor');
    expect([free.code, free.stdout]).toEqual([
      0,
      expect.stringMatching(/^anthropic: The key works.*\nopenai: The key works.*\n$/),
    ]);
    expect((await api.get('/v1/me')).spent_usd).toBe('0');

    const { code, stdout, stderr } = await twolane('doctor --live --json');
    const { trials } = JSON.parse(stdout);
    expect([code, trials.map(({ model, lane, problem }) => [model, lane, problem])]).toEqual([
      0,
      ['anthropic/claude-haiku-5-5', 'openai/gpt-6-luna'].flatMap((model) => [
        [model, 'sync', null],
        [model, 'batch', null],
      ]),
    ]);
    const said = [...stderr.split('was answered')[0].matchAll(/costs up to \$(\d+\.\d+)/g)].map(([, usd]) =>
      Number(usd),
    );
    const spent = Number((await api.get('/v1/me')).spent_usd);
    expect([said.length, spent > 0, spent < said[0] + said[1]]).toEqual([2, true, true]);
  });

  test('a retiring model is warned of, and still runs', async () => {
    const profile = { name: 'retiring', model: 'gpt-4o', fields: [], prompt: { user: 'Hi' } };
    const { twolane } = await terminal({ 'retiring.json': JSON.stringify(profile) }, 'admin');
    const warned = { code: 0, stderr: expect.stringMatching(/^Warning.* gpt-4o .*2027-01-14/m) };
    expect(await twolane('profiles push retiring.json')).toMatchObject(warned);
    const others = ['profiles list', 'run retiring', 'run classify --set text=Hi --model gpt-4o'];
    expect(await Promise.all(others.map((line) => twolane(line)))).toMatchObject([warned, warned, warned]);
  });

  test('--fallback answers for a model that is gone, in a job and in a table', async () => {
    const { twolane } = await terminal({ 'rows.csv': 'text\nfirst\n' });
    const lines = ['--set text=Hi', 'rows.csv'].map((input) => `run classify ${input} --model gpt-0`);
    const runs = lines.flatMap((line) => [line, `${line} --fallback gpt-00 --fallback gpt-4o-mini`]);
    expect((await Promise.all(runs.map((line) => twolane(line)))).map(({ code }) => code)).toEqual([1, 0, 1, 0]);
  });

  test('--dry-run estimates both lanes, and leaves neither a job nor a file', async () => {
    const { api, json } = await terminal({ ...papers, 'rows.csv': 'text\nfirst\nsecond\nthird\n' });
    const documents = await json('run pdf-summary papers --dry-run', 3);
    expect(documents).toMatchObject({ jobs: 2, refused: [{ error: { code: 'not_a_pdf' } }] });
    expect(Number(documents.cost.batch_usd) / Number(documents.cost.sync_usd)).toBe(0.5);
    expect((await json('run classify rows.csv --dry-run')).jobs).toBe(3);
    expect([(await api.get('/v1/jobs')).data, (await api.get('/v1/files')).data]).toEqual([[], []]);
  });

  test('run gives a table back with its answers, and says which flag names a column', async () => {
    const { twolane } = await terminal({ 'rows.csv': 'id;Message\n1;I was charged twice.\n2;It crashes.\n' });
    const refused = await twolane('run classify rows.csv');
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('--column field=header')]);
    const { code, stdout } = await twolane('run classify rows.csv --column text=Message');
    expect(stdout).toMatch(/^id,Message,label,confidence,error\r\n1,I was charged twice\.,\w+,[\d.]+,\r\n2,/);
    expect(code).toBe(0);
  });

  test("batch finds its file's endpoint, and results comes back to it", async () => {
    const request = (input, more?) => ({ endpoint: '/v1/responses', body: { model: 'gpt-4o-mini', input, ...more } });
    const lines = [lineOf('good', request('hello')), lineOf('hot', request('hello', { temperature: 9 }))];
    const { twolane, read } = await terminal({ 'in.jsonl': lines.join('\n') });
    const id = (await twolane('batch in.jsonl --detach')).stdout.trim();
    const { code, stderr } = await twolane(`results ${id} --out out.jsonl`);
    expect([code, stderr]).toEqual([3, expect.stringMatching(/^hot: .*temperature/m)]);
    const results = (await read('out.jsonl')).trim().split('\n').map(JSON.parse);
    expect(results.map(({ custom_id }) => custom_id)).toEqual(['good', 'hot']);
    expect(results[0].response.body.output.at(-1).content[0].text).toBe(answerTo('hello'));
  });

  test("a terminal gets a bar with the cost, and a model's escape sequences do not reach it", async () => {
    const { api, twolane } = await terminal();
    const node = preload('process.stdout.isTTY = process.stderr.isTTY = true');
    const options = { node, env: { TERM: 'xterm' } };
    const { stderr } = await twolane('run classify --set text=hello --batch', options);
    expect(stderr).toContain(`\r\x1b[K${'░'.repeat(20)} 0 of 1 done, $0.00 so far`);
    const job = await api.run(chat('a\x1b]0;title\x07'));
    expect((await twolane(`results ${job.id}`, options)).stdout).toBe(`${answerTo('a\ufffd]0;title\ufffd')}\n`);
  });

  test('profiles push saves what is sound and names the faults of the rest', async () => {
    const fields = [{ name: 'stars', type: 'number', required: true }];
    const good = { name: 'echo', model: 'gpt-4o-mini', fields, prompt: { user: '{{stars}} stars' } };
    const files = {
      'good.json': Buffer.from(`\ufeff${JSON.stringify(good)}`, 'utf16le'),
      'bad.json': JSON.stringify({ ...good, prompt: { user: '{{moons}}' } }),
    };
    const { twolane } = await terminal(files, 'admin');
    expect(await twolane('profiles push bad.json good.json')).toEqual({
      code: 3,
      stdout: 'echo: saved as version 1\n',
      stderr: expect.stringMatching(/^bad\.json: .*moons/),
    });
    expect((await twolane('run echo --set stars=4')).stdout).toBe(`${answerTo('4 stars')}\n`);
  });

  test('--set takes the path of a document, which is uploaded once for all the jobs', async () => {
    const fields = ['draft', 'rules'].map((name) => ({ name, type: 'file', required: true }));
    const check = { name: 'check', model: 'gpt-4o-mini', fields, prompt: { user: 'Does the draft keep the rules?' } };
    const { api, twolane, json } = await terminal({ ...papers, 'rules.pdf': samplePdf }, 'admin');
    await api.post('/v1/profiles', check);
    expect((await twolane('run check papers')).stderr).toContain('Give it --set rules=<file or URL>.');
    expect((await json('run check --set draft=papers/a.pdf --set rules=rules.pdf --dry-run')).jobs).toBe(1);
    expect((await json('run check papers --set rules=rules.pdf', 3)).completed).toBe(2);
    expect((await api.get('/v1/files')).data.map(({ filename }) => filename).sort()).toEqual([
      'a.pdf',
      'b.pdf',
      'rules.pdf',
    ]);
  });

  test('a run of which nothing is accepted leaves earlier results as they are', async () => {
    const { twolane, read } = await terminal({ 'bad.pdf': '\x01\x02junk', 'out.csv': 'earlier' });
    expect(await twolane('run pdf-summary bad.pdf --out out.csv')).toEqual({
      code: 2,
      stdout: '',
      stderr:
        'bad.pdf: It is not a PDF, DOCX, PPTX, HTML, Markdown, text, PNG, JPEG, WebP or GIF file.\nNothing was run.\n',
    });
    expect(await read('out.csv')).toBe('earlier');
  });

  test('a run says so when its deadline sends it to the sync lane', async () => {
    const { stderr } = await (await terminal(papers)).twolane('run pdf-summary papers/a.pdf --deadline 2s --detach');
    expect(stderr).toContain('1 job on the sync lane (the deadline is too near for a batch).');
  });

  test('keys create makes a user once, and prints a key that works', async () => {
    const { twolane, json } = await terminal({}, 'admin');
    const key = (await twolane('keys create reports --budget 50')).stdout.trim();
    const me = await apiOf(stack.url, key).get('/v1/me');
    expect(me).toMatchObject({ name: 'reports', role: 'member', monthly_budget_usd: '50' });
    expect((await json('keys create reports')).owner_id).toBe(me.id);
  });

  test("keys create limits a new user's models and a key's life, and makes a member a key of their own", async () => {
    const { json } = await terminal({}, 'admin');
    const { key, expires_at } = await json('keys create intern --model gpt-4o-mini --expires 2d');
    expect(Math.round((Date.parse(expires_at) - Date.now()) / 86_400_000)).toBe(2);
    expect((await apiOf(stack.url, key).get('/v1/me')).allowed_models).toEqual(['gpt-4o-mini']);
    const member = await terminal();
    const own = await member.json('keys create --expires 2999-01-01');
    expect(own).toMatchObject({ owner_id: member.api.id, expires_at: '2999-01-01T00:00:00.000Z' });
  });

  test('prices refresh loads a file or a URL, keeps the last good one, and reset drops it', async () => {
    const { api, twolane, json } = await terminal({ 'prices.json': `\ufeff${priceFile(1e-6)}` }, 'admin');
    const rate = async () => (await api.get('/v1/admin/prices/current?provider=openai&model=gpt-later')).sync?.input;
    const { stdout } = await twolane('prices refresh prices.json --apply');
    expect([stdout, await rate()]).toEqual(['Loaded the prices of 1 model.\nPriced 0 past attempts.\n', '1']);
    expect((await json(`prices refresh ${site.url}/prices.json?token=secret`)).file.host).toBe(site.host);
    const gone = await twolane(`prices refresh ${site.url}/gone.json`);
    expect([gone.code, gone.stderr, await rate()]).toEqual([2, expect.stringContaining('answered 404'), '2']);
    expect([(await json('prices reset')).file, await rate()]).toEqual([null, undefined]);
  });

  test.each([
    ['run pdf-summary missing.pdf', {}, 2, /^There is no file missing\.pdf/],
    ['run pdf-summary papers --set length=huge', {}, 2, /^--set length must be one of/],
    ['run pdf-summary papers --deadline soon', {}, 2, /--deadline.*duration/],
    ['run pdf-summary papers/bad.pdf --dry-run', {}, 2, /^papers\/bad\.pdf: It is not a PDF/],
    ['usage --by week', {}, 2, /^--by must be one or more of day/],
    ['jobs', { TWOLANE_API_KEY: 'wrong' }, 4, /refuses the key in TWOLANE_API_KEY/],
  ])('%s with %j fails in one line, and runs nothing', async (line, env, code, message) => {
    const { api, twolane } = await terminal({ ...papers, 'papers/bad.pdf': '\x01\x02junk' });
    const ended = await twolane(line, { env });
    expect(ended).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(ended.stderr.trimEnd()).not.toContain('\n');
    expect((await api.get('/v1/jobs')).data).toEqual([]);
  });

  test('a service that drops its connections gets one line', async ({ onTestFinished }) => {
    const down = await serve((request) => request.socket.destroy());
    onTestFinished(down.stop);
    const { code, stderr } = await (await terminal()).twolane('jobs', { env: { TWOLANE_URL: down.url } });
    expect([code, stderr]).toEqual([4, expect.stringMatching(/^Cannot reach Twolane at .*Check TWOLANE_URL.*\n$/)]);
  });

  test('a local stack is found from a folder below it, and its key goes to no other address', async () => {
    const files = { '.twolane/url': `${stack.url}\n`, '.twolane/admin-key': stack.adminKey, 'sub/file': '' };
    const { twolane } = await terminal(files);
    const found = await twolane('status', { cwd: 'sub', env: { TWOLANE_URL: '', TWOLANE_API_KEY: '' } });
    expect(found.stdout).toMatch(new RegExp(`${stack.url}\nUser +admin`));
    const other = await twolane('status', { env: { TWOLANE_URL: site.url, TWOLANE_API_KEY: '' } });
    expect([other.code, other.stderr]).toEqual([4, expect.stringContaining('TWOLANE_API_KEY is not')]);
  });
});

test('Ctrl-C detaches and says how to come back; cancel stops a run', async () => {
  await stack.simulator.addFault({ operation: 'batch', effect: { type: 'stall' } });
  const { api, start, twolane, json, read } = await terminal({ 'a.pdf': samplePdf });
  const running = start('run pdf-summary a.pdf --batch --out out');
  await expect.poll(() => running.seen.stderr).toContain('0 of 1 done');
  running.child.kill('SIGINT');
  const { code, stderr } = await running.ended;
  const [, wayBack, id] = /: twolane (results (run_\w+) --out out)$/m.exec(stderr);
  expect([code, (await json(`status ${id}`)).status]).toEqual([130, 'in_progress']);

  expect(await json(`results ${id} --no-wait`, 1)).toMatchObject({ ended: false, results: [{ source: 'a.pdf' }] });

  const other = await json('run pdf-summary a.pdf --batch --set length=long --detach');
  expect(await json(`cancel ${other.id}`)).toMatchObject({ status: 'cancelled', ended: true, failed: 1 });
  expect((await api.get('/v1/jobs')).data[0].status).toBe('cancelled');

  await stack.simulator.clearFaults();
  const resumed = start(wayBack);
  await expect.poll(() => stack.simulator.finish().then(() => resumed.child.exitCode)).toBe(0);
  expect(await read('out/a.txt')).toContain('lock');
  expect((await twolane(`cancel ${id}`)).code).toBe(1);
});

test('a command says why the provider holds its work, and goes on once it is released', async () => {
  const effect = { type: 'error', status: 401, message: 'Incorrect API key provided.' };
  await stack.simulator.addFault({ operation: 'call', effect });
  const { start } = await terminal();
  const running = start('run classify --set text=held');
  await expect.poll(() => running.seen.stderr).toMatch(/^The work is held.* refuses this service's account/m);
  await stack.simulator.clearFaults();
  const { code, stderr } = await running.ended;
  expect([code, stderr.match(/is held/g).length]).toEqual([0, 1]);
});

test("doctor --live gives the provider's reason for a call or a batch that is held, and leaves neither waiting", async () => {
  await stack.simulator.addFault({ operation: 'call', provider: 'anthropic', effect: { type: 'no_credit' } });
  const effect = { type: 'error', status: 403, message: 'This key may not make batches.' };
  await stack.simulator.addFault({ operation: 'create', provider: 'openai', effect });
  const { api, twolane } = await terminal({}, 'admin');
  const { code, stdout } = await twolane('doctor --live');
  await stack.simulator.clearFaults();
  expect([code, stdout.match(/^\w+: The (call|batch) .*/gm).sort()]).toEqual([
    1,
    [
      expect.stringMatching(/^anthropic: The call failed .*credit balance is too low/),
      expect.stringMatching(/^openai: The batch failed .*may not make batches/),
      expect.stringMatching(/^openai: The call was answered/),
    ],
  ]);
  const failed = await Promise.all(stdout.match(/job_\w+/g).map((id) => api.get(`/v1/jobs/${id}`)));
  expect(failed.map(({ status }) => status)).toEqual(['cancelled', 'cancelled']);
});

test('archives are listed and saved, and an archived job says where it has gone', async () => {
  const { api, folder, twolane } = await terminal();
  const { day, jobId } = await archiveOf(stack, api);
  const saved = await twolane('archives --out old');
  expect(saved).toMatchObject({ code: 0, stdout: expect.stringMatching(`${day} +1 `) });
  const line = gunzipSync(await readFile(path.join(folder, 'old', `${day}.jsonl.gz`))).toString();
  expect(JSON.parse(line)).toMatchObject({ id: jobId, attempts: [{ status: 'succeeded' }] });
  expect((await twolane(`status ${jobId}`)).stderr).toContain('have been archived');
});
