import { firstAdminId } from '../accounts/admin-key.ts';
import { admitEach, type IntakeServices } from '../intake/admit-jobs.ts';
import { prepareRaw } from '../intake/prepare/prepare-job.ts';
import type { Draft } from '../jobs/draft.ts';
import { addSeconds } from '../platform/backoff.ts';
import { lock, type Sql } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import { log } from '../platform/logging.ts';
import type { Lane } from '../platform/usage.ts';
import type { Endpoint } from '../providers/contract.ts';
import { strikesOfDoubt } from '../settlement/holds.ts';

interface Doubt {
  provider: string;
  model: string;
  lane: Lane;
  endpoint: Endpoint;
}

const messages = [{ role: 'user', content: 'Say OK.' }];
/** A picture costs too much to be bought unasked. */
const bodies: Partial<Record<Endpoint, object>> = {
  '/v1/chat/completions': { messages, max_completion_tokens: 16 },
  '/v1/responses': { input: messages, max_output_tokens: 16 },
  '/v1/messages': { messages, max_tokens: 16 },
  '/v1/embeddings': { input: 'OK' },
};

const metadata = { twolane: 'probe' };

/**
 * Where a model refuses one owner's work again and again, no other request of late tells whose fault that is, and
 * neither do its words, we ask it for a few tokens ourselves. A probe is a job of the first admin's, so it is on the
 * ledger like any other, and its answer is evidence like any other.
 */
export async function sendProbes(services: IntakeServices): Promise<void> {
  for (const doubt of await readDoubts(services.db)) {
    const draft = await draftProbe(services, doubt).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
    });
    if (!draft) continue;
    await services.db.transaction(async (tx) => {
      // Another cycle may have read the same doubt.
      await lock(tx, 'openWindows');
      const stands = (await readDoubts(tx)).some((each) => JSON.stringify(each) === JSON.stringify(doubt));
      if (!stands) return;
      await admitEach(services, tx, firstAdminId, [draft], { reserved: true });
      log('info', 'probe.sent', { provider: doubt.provider, lane: doubt.lane });
    });
  }
}

/** A probe that is still under way, or has just come to nothing, is not repeated. */
function readDoubts(sql: Sql): Promise<Doubt[]> {
  return sql.query(
    `select distinct on (provider, model, lane) provider, model, lane, endpoint
     from holds h, lateral (
       select endpoint from jobs
       where status = 'queued' and (lane, provider, model, owner_id) = (h.lane, h.provider, h.model, h.owner_id) limit 1
     ) j
     where doubted and strikes >= $strikesOfDoubt and not exists (
       select from jobs
       where metadata @> $metadata and owner_id || '' = $firstAdminId and (provider, model, lane) = (h.provider, h.model, h.lane)
         and status <> 'completed' and coalesce(finished_at, now()) > now() - interval '10 minutes'
     )`,
    { strikesOfDoubt, metadata, firstAdminId },
  );
}

async function draftProbe(services: IntakeServices, doubt: Doubt): Promise<Draft | undefined> {
  const { provider, model, lane, endpoint } = doubt;
  if (!bodies[endpoint]) return undefined;
  const value = { model: `${provider}/${model}`, ...bodies[endpoint] };
  const body = { value, text: JSON.stringify(value) };
  return {
    work: await prepareRaw(services, firstAdminId, endpoint, body, { body: 'body', model: 'model' }),
    mode: lane,
    priority: 10,
    deadline: { at: addSeconds(new Date(), 24 * 3600), action: 'expire' },
    flush: true,
    metadata,
  };
}
