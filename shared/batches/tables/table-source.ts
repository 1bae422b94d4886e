import { readAllowedModels } from '../../intake/allowed-models.ts';
import { routeFallbacks } from '../../intake/prepare/add-fallbacks.ts';
import { checkMode } from '../../intake/prepare/prepare-profile.ts';
import type { PrepareServices } from '../../intake/prepare/services.ts';
import { invalid } from '../../platform/errors.ts';
import type { Profile } from '../../profiles/profile.ts';
import { stepsOf } from '../../profiles/steps.ts';
import { tableFields, type TableOptions } from '../batch-request.ts';
import type { BatchRow, Order, SourcePlan } from '../batch.ts';
import type { Source } from '../source.ts';
import { feedRows, reviewRows } from './advance-table.ts';
import { checkColumns } from './bind-columns.ts';
import { countRows, rowsSoFar } from './count-rows.ts';
import { rowFailures } from './list-rows.ts';
import { eraseTable } from './stored-rows.ts';
import { surveyTable } from './survey-table.ts';
import { outputLines, tableResults } from './table-results.ts';
import { openRun, stateOf } from './table-run.ts';
import { limits, tooLarge, type TableView } from './table.ts';
import { validateTable } from './validate-table.ts';

/** A batch that runs a profile over the rows of a table. */
export const tableSource: Source = {
  plan: planTable,

  validate: async (services, batch, checkpoint) => validateTable(await openRun(services, batch), checkpoint),

  async *feed(services, batch) {
    yield* feedRows(await openRun(services, batch));
  },

  async *review(services, batch) {
    yield* reviewRows(await openRun(services, batch));
  },

  count: (db, batch, jobs, final) => (final ? countRows(db, batch.id) : rowsSoFar(batch, jobs)),

  outputLines,

  results: async (services, batch, format, delimiter) =>
    tableResults(await openRun(services, batch), format, delimiter),

  failures: rowFailures,

  async *drafts(services, batch) {
    for await (const { drafts } of surveyTable(await openRun(services, batch))) yield drafts;
  },

  erase: eraseTable,
};

/** Null until the table's file has been read. */
export function showTable(batch: BatchRow): TableView | null {
  if (!batch.state || !batch.in_progress_at) return null;
  const { layout, bound, added, tally } = stateOf(batch);
  const { version, rows_per_request, limit = null } = batch.options as TableOptions;
  const settled = { profile_version: version, rows_per_request, limit, columns: bound, output_columns: added };
  return { ...layout, ...settled, reused_rows: tally.reused };
}

const endpoint = '/v1/chat/completions';

/** Refuses all that can be told without reading the file. */
async function planTable(
  services: Pick<PrepareServices, 'db' | 'profiles' | 'providers'>,
  { ownerId, request, file }: Order,
): Promise<SourcePlan> {
  const profile = await services.profiles.requested(ownerId, request.profile ?? '');
  if (request.endpoint && request.endpoint !== endpoint) {
    throw invalid('endpoint', 'invalid_value', 'is for a file of requests. Leave it out where there is a profile.');
  }
  if (file.purpose === 'batch_output') {
    throw invalid(
      'input_file_id',
      'invalid_purpose',
      "is a batch's output. Upload a table with the purpose user_data.",
    );
  }
  if (file.bytes > limits.bytes) throw tooLarge('The file has', limits.bytes / 1e6, 'MB', 'Split it.');
  if (profile.fields.length === 0) throw invalid('profile', 'invalid_value', 'has no fields for a table to fill.');
  const mode = request.mode ?? 'batch';
  checkMode(profile, mode);
  const allowed = await readAllowedModels(services.providers, services.db, ownerId);
  for (const step of stepsOf(profile)) {
    const first = services.providers.route(request.model ?? step.model, 'model');
    const others = routeFallbacks(services.providers, request.fallback_models ?? step.fallback_models);
    const refusal =
      allowed.refusalOfModel(first, 'model') ??
      others.map((each) => allowed.refusalOfModel(each, 'fallback_models')).find(Boolean);
    if (refusal) throw refusal;
  }

  const given = Object.entries(request).filter(([name, value]) => name in tableFields && value !== null);
  const options: TableOptions = {
    ...Object.fromEntries(given),
    profile: profile.name,
    version: profile.version,
    inline: profile.inline,
    filename: file.filename,
    columns: checkColumns(profile.fields, request.columns ?? {}),
    rows_per_request: request.rows_per_request ?? 1,
    reuse: request.reuse ?? true,
  };
  if (options.rows_per_request > 1) checkPackable(profile);
  return { endpoint, mode, profile: profile.name, options };
}

function checkPackable({ name, steps, fields }: Profile): void {
  const file = fields.find(({ type }) => type === 'file');
  const obstacle = steps.length > 0 ? 'has steps' : file && `has a file field, ${file.name}`;
  if (!obstacle) return;
  throw invalid('rows_per_request', 'packing_not_supported', `must be 1, since the profile ${name} ${obstacle}.`);
}
