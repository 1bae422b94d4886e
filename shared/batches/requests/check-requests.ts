import { hash } from 'node:crypto';
import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { readAllowedModels } from '../../intake/allowed-models.ts';
import { estimatorOf } from '../../intake/estimate-cost.ts';
import type { PrepareServices } from '../../intake/prepare/services.ts';
import type { Draft, Work } from '../../jobs/draft.ts';
import { invalid, quote, Refusal } from '../../platform/errors.ts';
import { addMoney, type Money } from '../../prices/money.ts';
import { inputFaultOf, maxFaults, termsOf, type BatchRow, type InputFault } from '../batch.ts';
import type { Survey } from '../source.ts';
import { checkLimit, checkLineCount, readRequests } from './read-requests.ts';

interface Checked {
  works: Work[];
  faults: InputFault[];
}

/** Each line by itself, and the rules that hold between lines. */
async function* checkRequests(services: PrepareServices, batch: BatchRow): AsyncGenerator<Checked> {
  const firstLines = new Map<string, number>();
  let total = 0;
  const allowed = await readAllowedModels(services.providers, services.db, batch.owner_id);
  await checkLineCount(services, batch);
  for await (const lines of readRequests(services, batch)) {
    const checked: Checked = { works: [], faults: [] };
    checkLimit((total += lines.length));
    for (const { number, customId, work } of lines) {
      if (customId !== undefined) {
        const key = shorten(customId);
        const first = firstLines.get(key);
        if (first) checked.faults.push(inputFaultOf(repeated(customId, first), number));
        else firstLines.set(key, number);
      }
      const outcome = work instanceof Refusal ? work : (allowed.refusalOf(work, 'body') ?? work);
      if (outcome instanceof Refusal) checked.faults.push(inputFaultOf(outcome, number));
      else checked.works.push(outcome);
    }
    yield checked;
  }
  if (total === 0) throw new Refusal(400, 'empty_file', 'The file holds no requests. Write one JSON object a line.');
}

/** So that what is remembered of half a million ids does not depend on their length. */
const shorten = (id: string): string => (id.length < 28 ? id : hash('sha1', JSON.stringify(id), 'base64'));

function repeated(customId: string, firstLine: number): Refusal {
  const problem = `${quote(customId)} is also on line ${firstLine}. Give each line its own.`;
  return invalid('custom_id', 'duplicate_custom_id', problem);
}

export async function surveyRequests(services: IntakeServices, batch: BatchRow): Promise<Survey> {
  const estimate = estimatorOf(await services.prices.load(services.db), services.settings);
  const { mode, deadline } = termsOf(batch);
  const faults: InputFault[] = [];
  let usd: Money | null = 0n;
  let model: string | null | undefined;
  let total = 0;
  try {
    for await (const checked of checkRequests(services, batch)) {
      if (faults.push(...checked.faults.slice(0, maxFaults - faults.length)) === maxFaults) break;
      total += checked.works.length;
      for (const work of checked.works) {
        usd = addMoney(usd, estimate({ work, mode, deadline }));
        model = model === undefined || model === work.model ? work.model : null;
      }
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    faults.push(inputFaultOf(error));
  }
  return { faults, total, jobs: total, usd, model };
}

export async function* draftRequests(services: PrepareServices, batch: BatchRow): AsyncGenerator<Draft[]> {
  const terms = termsOf(batch);
  for await (const { works, faults } of checkRequests(services, batch)) {
    const [fault] = faults;
    if (fault)
      throw new Refusal(
        fault.code === 'model_not_allowed' ? 403 : 400,
        fault.code,
        `Line ${fault.line}: ${fault.message}`,
        fault.param,
      );
    if (works.length > 0) yield works.map((work) => ({ work, ...terms }));
  }
}
