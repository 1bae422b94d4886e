import { checkMode } from '../../intake/prepare/prepare-profile.ts';
import { invalid } from '../../platform/errors.ts';
import type { Profile } from '../../profiles/profile.ts';
import type { Profiles } from '../../profiles/profiles.ts';
import type { Providers } from '../../providers/registry.ts';
import { tableFields, type TableOptions } from '../batch-request.ts';
import type { Order, SourcePlan } from '../batch.ts';
import { checkColumns } from './bind-columns.ts';
import { limits, tooLarge } from './table.ts';

const endpoint = '/v1/chat/completions';

/** Refuses all that can be told without reading the file. */
export async function planTable(
  services: { providers: Providers; profiles: Profiles },
  { request, file }: Order,
): Promise<SourcePlan> {
  const profile = await services.profiles.get(request.profile ?? '');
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
  services.providers.route(request.model ?? profile.model, 'model');

  const given = Object.entries(request).filter(([name, value]) => name in tableFields && value !== null);
  const options: TableOptions = {
    ...Object.fromEntries(given),
    profile: profile.name,
    version: profile.version,
    filename: file.filename,
    columns: checkColumns(profile.fields, request.columns ?? {}),
    rows_per_request: request.rows_per_request ?? 1,
    reuse: request.reuse ?? true,
  };
  if (options.rows_per_request > 1) checkPackable(profile);
  return { endpoint, mode, options };
}

function checkPackable({ name, steps, fields }: Profile): void {
  const file = fields.find(({ type }) => type === 'file');
  const obstacle = steps.length > 0 ? 'has steps' : file && `has a file field, ${file.name}`;
  if (!obstacle) return;
  throw invalid('rows_per_request', 'packing_not_supported', `must be 1, since the profile ${name} ${obstacle}.`);
}
