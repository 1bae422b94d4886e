// A job may pass through many processes and last for days. So no span is held open: each is made once its row has ended,
// with ids that follow from the row's. They name models, counts and codes, and never a prompt, an answer or a message.
import { hash } from 'node:crypto';
import type { Sql } from '../../platform/database.ts';
import { planAlone, relation } from '../../platform/sql-values.ts';
import type { Ended } from '../../platform/tracing.ts';
import type { Providers } from '../../providers/registry.ts';

export interface SpanId {
  traceId: string;
  spanId: string;
}

export interface Span extends SpanId {
  parentId?: string;
  /** False where the caller has said that its trace is not recorded. */
  sampled: boolean;
  name: string;
  /** A call to a provider. */
  isCall: boolean;
  start: Date;
  end: Date;
  errorCode: string | null;
  link?: SpanId;
  attributes: Record<string, string | number>;
}

type Attributes = Record<string, string | number | null | undefined>;

const idOf = (name: string, digits: number): string => hash('sha256', name).slice(0, digits);
const rootOf = (id: string): SpanId => ({ traceId: idOf(`trace ${id}`, 32), spanId: idOf(id, 16) });

interface Row {
  id: string;
  provider: string;
  model: string;
  status: string;
  error_code: string | null;
  start: Date;
  finished_at: Date;
  window_id: string | null;
  /** The rest of what the span says. */
  facts: Attributes;
}

interface JobRow extends Row {
  number: number | null;
  endpoint: string;
  parent_id: string | null;
  traceparent: string | null;
}

const named = (columns: Record<string, string>): string =>
  `json_build_object(${Object.entries(columns)
    .map(([name, column]) => `'${name}', ${column}`)
    .join(', ')}) as facts`;

const jobFacts = named({
  'twolane.job.id': 'j.id',
  'twolane.user.id': 'j.owner_id',
  'twolane.batch.id': 'j.batch_id',
  'twolane.mode': 'j.mode',
  'twolane.route': 'coalesce(j.discount, j.lane)',
  'twolane.profile': 'j.profile',
  'twolane.reused_from': 'j.reused_from',
});

const attemptFacts = named({
  'twolane.job.id': 'j.id',
  'twolane.attempt': 'a.number',
  'twolane.service_tier': 'coalesce(a.service_tier, a.lane)',
  'twolane.cost.usd': 'a.usd',
  'gen_ai.response.model': 'a.reported_model',
  'gen_ai.usage.input_tokens': 'a.input_tokens',
  'gen_ai.usage.output_tokens': 'a.output_tokens',
  'gen_ai.usage.cache_read.input_tokens': 'a.cached_input_tokens',
  'gen_ai.usage.cache_creation.input_tokens': 'a.cache_write_tokens',
});

const ofJob = `j.id, j.endpoint, j.parent_id, g.number, coalesce(j.traceparent,
  (select traceparent from jobs where id = j.parent_id), (select traceparent from batches where id = j.batch_id)) as traceparent`;
const givenJobs = `$given g, lateral (select * from jobs where id = g.job ${planAlone}) j`;

const jobsSql = `
  select ${ofJob}, j.provider, j.model, j.status, j.error_code, j.created_at as start, j.finished_at, j.window_id, ${jobFacts}
  from ${givenJobs} where g.number is null and j.finished_at is not null
  union all
  select ${ofJob}, a.provider, a.model, a.status, a.error_code, a.started_at, a.finished_at, a.window_id, ${attemptFacts}
  from ${givenJobs}, lateral (select * from attempts where job_id = j.id and number = g.number ${planAlone}) a
  where a.finished_at is not null`;

const windowsSql = `
  select id, provider, model, status, error_code, created_at as start, finished_at, null as window_id,
    ${named({ 'twolane.window.id': 'id', 'twolane.window.jobs': 'job_count' })}
  from windows where id = any($ids) and finished_at is not null`;

/** OpenTelemetry's names for the kinds that it does not call as we do. */
const providerNames: Partial<Record<string, string>> = {
  azure: 'azure.ai.openai',
  gemini: 'gcp.gemini',
  mistral: 'mistral_ai',
};
const operations: Partial<Record<string, string>> = {
  '/v1/embeddings': 'embeddings',
  '/v1/images/generations': 'generate_content',
};

export async function readSpans(db: Sql, providers: Providers, ended: Ended[]): Promise<Span[]> {
  const given = relation(
    ended.filter((each) => 'job' in each),
    {
      job: ['text', ({ job }) => job],
      number: ['integer', ({ attempt }) => attempt],
    },
  );
  const ids = ended.flatMap((each) => ('window' in each ? each.window : []));
  const jobs = ids.length < ended.length ? await db.query<JobRow>(jobsSql, { given }) : [];
  const windows = ids.length > 0 ? await db.query<Row>(windowsSql, { ids }) : [];

  function spanOfJob(row: JobRow): Span {
    const [, traceId = rootOf(row.parent_id ?? row.id).traceId, callerId, flags = '01'] =
      row.traceparent?.split('-') ?? [];
    const trace = { traceId, sampled: parseInt(flags, 16) % 2 === 1 };
    if (row.number === null) {
      const parentId = row.parent_id ? idOf(row.parent_id, 16) : callerId;
      return { ...spanOf(row, row.parent_id ? 'step' : 'job'), ...trace, parentId };
    }
    const [operation, kind] = [
      operations[row.endpoint] ?? 'chat',
      providers.find(row.provider)?.settings.kind ?? 'compatible',
    ];
    const call = spanOf(row, `${operation} ${row.model}`, {
      'gen_ai.operation.name': operation,
      'gen_ai.provider.name': kind === 'compatible' ? row.provider : (providerNames[kind] ?? kind),
      'gen_ai.request.model': row.model,
    });
    return { ...call, ...trace, isCall: true, spanId: idOf(`${row.id} ${row.number}`, 16), parentId: idOf(row.id, 16) };
  }
  return [...jobs.map(spanOfJob), ...windows.map((row) => spanOf(row, 'window'))];
}

function spanOf(row: Row, name: string, more: Attributes = {}): Span {
  // A code is the provider's own text. One that does not look like a code may quote the request.
  const errorCode =
    row.status === 'cancelled' || row.error_code === null
      ? null
      : /^[\w.-]{1,64}$/.test(row.error_code)
        ? row.error_code
        : '_OTHER';
  const all: Attributes = {
    ...row.facts,
    ...more,
    'twolane.model': `${row.provider}/${row.model}`,
    'twolane.status': row.status,
    'twolane.window.id': row.window_id ?? row.facts['twolane.window.id'],
    'error.type': errorCode,
  };
  return {
    ...rootOf(row.id),
    sampled: true,
    name,
    isCall: false,
    start: row.start,
    end: row.finished_at,
    errorCode,
    link: row.window_id ? rootOf(row.window_id) : undefined,
    attributes: Object.fromEntries(
      Object.entries(all).flatMap(([key, value]) => (value == null ? [] : [[key, value]])),
    ),
  };
}
