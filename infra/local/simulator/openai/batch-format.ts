import { linkSync, rmSync } from 'node:fs';
import type { BatchFormat, Outcome } from '../batches/run-line.ts';
import { newId } from '../random/ids.ts';
import type { Batch } from '../state/batch.ts';
import { endpoints, type Endpoint } from './endpoints.ts';
import { errorBody } from './errors.ts';
import { maxFileLifetimeSeconds } from './file-routes.ts';
import { asPlainRequest, hosts } from './hosts.ts';

/** Derived from the batch's id, so that publishing twice makes one file. Only Azure makes an empty file. */
export function resultFileId(batch: Batch, journal: 'output' | 'errors'): string | null {
  if (batch.written[journal] === 0 && (batch.host !== 'azure' || batch.status === 'failed')) return null;
  return `file-${journal === 'output' ? '0' : '1'}${batch.id.slice(-24)}`;
}

export const openaiBatchFormat: BatchFormat = {
  failuresIn: 'errors',

  async answer(sim, { id, account, endpoint, host }, line, padToBytes) {
    const { body } = line as { body: unknown };
    const at = hosts[host ?? 'openai'];
    const caller = { sim, account, lane: 'batch', batchId: id, padToBytes } as const;
    const answer = await endpoints[endpoint as Endpoint](caller, asPlainRequest(at, body, 'batch'));
    return at.reword?.(answer) ?? answer;
  },

  resultLine: (customId, requestId, outcome) => ({
    id: newId('batch_req_'),
    custom_id: customId,
    ...resultOf(outcome, requestId),
  }),

  publish(sim, batch) {
    for (const journal of ['output', 'errors'] as const) {
      const id = resultFileId(batch, journal);
      if (id === null) continue;
      rmSync(sim.files.path(id, 'content'), { force: true });
      linkSync(sim.batches.path(batch.id, journal), sim.files.path(id, 'content'));
      sim.files.save({
        id,
        account: batch.account,
        createdAt: Date.now(),
        deleted: false,
        filename: `${batch.id}_${journal === 'output' ? 'output' : 'error'}.jsonl`,
        purpose: 'batch_output',
        bytes: batch.written[journal],
        expiresAt: Date.now() + (batch.outputLifetimeSeconds ?? maxFileLifetimeSeconds) * 1000,
      });
    }
  },
};

function resultOf(outcome: Outcome, requestId: string): object {
  const responded = (status: number, body: unknown): object => ({
    response: { status_code: status, request_id: requestId, body },
    error: null,
  });
  const unanswered = (code: string, message: string): object => ({ response: null, error: { code, message } });

  switch (outcome.type) {
    case 'replied':
      return responded(outcome.status, outcome.body);
    case 'errored': {
      const { error, shape } = outcome;
      if (shape === 'response') return responded(error.status, errorBody(error));
      return unanswered(
        error.details.code ?? (error.status >= 500 ? 'server_error' : 'invalid_request'),
        error.message,
      );
    }
    case 'expired':
      return unanswered('batch_expired', 'This request could not be executed before the completion window expired.');
    case 'cancelled':
      return unanswered('batch_cancelled', 'This request was not executed because the batch was cancelled.');
  }
}
