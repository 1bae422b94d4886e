import type { Twolane } from '../../twolane.ts';
import type { Profile } from '../../types/profile.ts';
import { note } from './print.ts';

export function noteWarnings({ name, warnings = [] }: Profile): void {
  for (const { message } of warnings) note(`Warning for ${name}: ${message}`);
}

/** For a model that the user named. A warning is not worth a long wait, or a failure. */
export async function noteShutdown(client: Twolane, model: string): Promise<void> {
  const path = `/v1/models/${encodeURIComponent(model)}` as const;
  const listed = await client
    .request<{ shutdown_date?: string | null }>('GET', path, undefined, { signal: AbortSignal.timeout(2000) })
    .catch(() => undefined);
  if (listed?.shutdown_date) note(`Warning: ${model} has the shutdown date ${listed.shutdown_date}.`);
}
