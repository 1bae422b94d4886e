import { setImmediate as nextTurn } from 'node:timers/promises';
import * as z from 'zod';
import { deleteFile } from '../../files/files.ts';
import { storeFile } from '../../files/store-file.ts';
import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { readAllowedModels } from '../../intake/allowed-models.ts';
import { estimatorOf } from '../../intake/estimate-cost.ts';
import { prepareRaw } from '../../intake/prepare/prepare-job.ts';
import { releaseReservation, reserve } from '../../ledger/budgets.ts';
import { invalid, quote } from '../../platform/errors.ts';
import { inPortions } from '../../platform/few-at-a-time.ts';
import type { Idempotency } from '../../platform/idempotency.ts';
import { newId } from '../../platform/ids.ts';
import { elements, memberAt, onOneLine } from '../../platform/json-text.ts';
import { addMoney, type Money } from '../../prices/money.ts';
import type { CallerHeaders } from '../../providers/caller-headers.ts';
import { checkOrder, insertOnce } from '../lifecycle/create-batch.ts';
import { endpoint, sizeKey } from './message-batch.ts';

export const messageBatchRequest = z.strictObject({
  requests: z
    .array(
      z.strictObject({
        custom_id: z.string().regex(/^[\w-]{1,64}$/, 'must be 1 to 64 letters, digits, hyphens or underscores'),
        params: z.looseObject({}).describe('As for POST /v1/messages.'),
      }),
    )
    .min(1)
    .max(100_000),
});

interface Order {
  ownerId: string;
  body: z.output<typeof messageBatchRequest>;
  bodyText: string;
  headers: CallerHeaders;
  idempotency?: Idempotency;
}

interface Request {
  index: number;
  customId: string;
  value: unknown;
  text: string;
}

/** Writes the requests as a file, and creates the usual batch of that. Returns its id. */
export async function createMessageBatch(services: IntakeServices, order: Order): Promise<string> {
  const { ownerId, body, headers } = order;
  let fileId: string | undefined;
  const batch = await insertOnce(services, ownerId, order.idempotency, async () => {
    const texts = elements(memberAt(order.bodyText, 'requests') ?? '[]');
    const requests = body.requests.map(({ custom_id: customId, params: value }, index) => {
      return { index, customId, value, text: memberAt(texts[index] ?? '{}', 'params') ?? '{}' };
    });
    await checkRequests(services, order, requests);
    const file = { filename: 'message_batch.jsonl', purpose: 'batch', content: linesOf(requests) };
    fileId = (await storeFile(services, ownerId, file)).id;
    const metadata = { [sizeKey]: String(requests.length) };
    return checkOrder(services, ownerId, { input_file_id: fileId, endpoint, metadata }, headers);
  });
  // A twin with the same key came first.
  if (fileId && fileId !== batch.input_file_id) await deleteFile(services, fileId);
  return batch.id;
}

/** Checking is mostly computing, so other users' requests get a turn after each portion. */
const inTurns = (requests: Request[]) => inPortions([requests], { items: 200, bytes: 1e6 }, ({ text }) => text.length);

/** Refuses now what would fail the batch's validation, since Anthropic's batch has no place to tell of that. */
async function checkRequests(services: IntakeServices, { ownerId, headers }: Order, all: Request[]): Promise<void> {
  const estimate = estimatorOf(await services.prices.load(services.db), services.settings);
  const allowed = await readAllowedModels(services.providers, services.db, ownerId);
  const firsts = new Map<string, number>();
  let usd: Money | null = 0n;
  for await (const requests of inTurns(all)) {
    for (const { index, customId, ...sent } of requests) {
      const at = `requests[${index}]`;
      if (firsts.has(customId)) {
        const problem = `${quote(customId)} is also that of requests[${firsts.get(customId)}]. Give each its own.`;
        throw invalid(`${at}.custom_id`, 'duplicate_custom_id', problem);
      }
      firsts.set(customId, index);
      const names = { body: `${at}.params`, model: `${at}.params.model` };
      const work = await prepareRaw(services, ownerId, endpoint, sent, names, headers);
      const refusal = allowed.refusalOf(work, names.body);
      if (refusal) throw refusal;
      usd = addMoney(usd, estimate({ work, mode: 'batch' }));
    }
    await nextTurn();
  }
  const trial = newId('batch_');
  await services.db.transaction(async (tx) => {
    await reserve(services.settings, tx, ownerId, trial, { usd, jobs: all.length });
    await releaseReservation(tx, trial);
  });
}

async function* linesOf(all: Request[]): AsyncGenerator<Buffer> {
  const lineOf = ({ customId, text }: Request) =>
    `{"custom_id":"${customId}","method":"POST","url":"${endpoint}","body":${onOneLine(text)}}\n`;
  for await (const requests of inTurns(all)) yield Buffer.from(requests.map(lineOf).join(''));
}
