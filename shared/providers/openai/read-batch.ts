import type { Batch } from 'openai/resources/batches';
import type { Failure, ProviderBatch, Rejection } from '../contract.ts';
import { faultOf } from '../failures.ts';

const endings = ['completed', 'failed', 'cancelled', 'expired'] as const;

/** Optional fields arrive as null, and on Azure a file that does not exist has the id "". */
export function readBatch(batch: Batch): ProviderBatch {
  return {
    id: batch.id,
    status: batch.status,
    ended: endings.find((ending) => ending === batch.status) ?? null,
    files: { output: batch.output_file_id || undefined, errors: batch.error_file_id || undefined },
    succeeded: batch.request_counts?.completed ?? undefined,
    rejection: batch.status === 'failed' ? readRejection(batch) : null,
  };
}

function readRejection(batch: Batch): Rejection {
  const errors = (batch.errors?.data ?? []).map(({ line, ...error }) => {
    const [code, message] = [error.code ?? 'batch_failed', error.message ?? 'The provider failed the batch.'];
    const isVague = !line && /^batch_failed$|unknown|timeout|unavailable|overloaded/.test(code);
    const status = isVague || /server_error|internal/.test(code) ? 500 : 400;
    return { line, failure: { fault: faultOf(status, code, message), code, message } };
  });
  const unexplained: Failure = {
    fault: 'transient',
    code: 'batch_failed',
    message: 'The provider failed the batch and gave no reason.',
  };
  const notTheLines = errors.find(({ failure }) => failure.fault !== 'request');
  return {
    failure: (notTheLines ?? errors[0])?.failure ?? unexplained,
    lines: new Map(
      errors.flatMap(({ line, failure }) => (line && failure.fault === 'request' ? [[line - 1, failure]] : [])),
    ),
  };
}
