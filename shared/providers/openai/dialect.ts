import { memberAt, tryParse } from '../../platform/json-text.ts';
import type { ProviderSettings } from '../../platform/provider-settings.ts';
import type { Dialect, Outcome, ResultLine } from '../contract.ts';
import { faultOf, replyFailure, salvageCustomId } from '../failures.ts';
import { at, countAt, textAt } from '../tolerant.ts';
import { blameSetting, hasBatchDeployment, modelNamed, toDeployment } from './deployments.ts';
import { fitProfileRequest } from './fit-profile-request.ts';
import { fitTranslated, needsResponses } from './fit-translated.ts';
import { readAnswer } from './read-answer.ts';

/** Azure and compatible hosts speak OpenAI's dialect too, each with an accent. */
export function openAiDialect(settings: ProviderSettings): Dialect {
  const { kind, batch, deployments } = settings;
  return {
    endpoints: ['/v1/chat/completions', '/v1/responses', '/v1/embeddings', '/v1/images/generations'],
    limits: {
      batchRequests: 50_000,
      batchBytes: 200e6,
      batchEmbeddingInputs: 50_000,
      requestBytes: 50e6,
      pdf: kind === 'compatible' ? null : { bytes: 32e6, pages: 600 },
      pictures: { formats: ['png', 'jpeg', 'webp', 'gif'], bytes: 20e6 },
    },
    marksBatches: true,
    catalogue: kind === 'compatible' ? null : kind,
    hasBatch: (endpoint, model) => batch && (kind !== 'azure' || hasBatchDeployment(deployments, endpoint, model)),
    modelNamed: (name) => modelNamed(deployments, name),
    fitProfileRequest: (body) => fitProfileRequest(kind, body),
    fitTranslated: (body) => fitTranslated(kind, body),
    needsResponses: (model) => needsResponses(kind, model),
    toRequest: (_, body, lane) => toDeployment(deployments, body, lane),
    toLine: (customId, endpoint, request) =>
      `{"custom_id":"${customId}","method":"POST","url":"${endpoint}","body":${request}}`,
    readLine: (_, line) => readLine(line),
    blame: (failure, model, lane) => blameSetting(settings, failure, model, lane),
  };
}

function readLine(text: string): ResultLine {
  const line = tryParse(text);
  const customId = textAt(line, 'custom_id');
  const outcome = customId === undefined ? null : outcomeOf(line, text);
  return customId !== undefined && outcome ? { customId, outcome } : { customId: salvageCustomId(text), outcome: null };
}

/** A failure has two shapes: a response whose status is not 2xx, or no response and an `error`. */
function outcomeOf(line: unknown, text: string): Outcome | null {
  const status = countAt(line, 'response', 'status_code');
  const body = at(line, 'response', 'body');
  const error = at(body, 'error') ?? at(line, 'error');
  const code = textAt(error, 'code') ?? textAt(error, 'type');
  const message = textAt(error, 'message');

  if (code === 'batch_expired' || code === 'batch_cancelled') return { status: 'unrun' };
  if (status >= 200 && status < 300) {
    return readAnswer(body, memberAt(text, 'response', 'body') ?? '', textAt(line, 'response', 'request_id'));
  }
  if (status >= 300 && status < 600) {
    const reply = body ? memberAt(text, 'response', 'body') : undefined;
    return {
      status: 'failed',
      failure: replyFailure({
        status,
        code,
        type: textAt(error, 'type'),
        message,
        body: reply ?? JSON.stringify({ error }),
      }),
    };
  }
  if (!code) return null;
  const fault = faultOf(statusOfCode(code), code, message ?? '');
  return { status: 'failed', failure: { fault, code, message: message ?? code } };
}

/** The status that a line's bare error code would have had on a sync call. */
function statusOfCode(code: string): number {
  if (code.includes('rate_limit')) return 429;
  return /server_error|internal|timeout|unavailable|overloaded/i.test(code) ? 500 : 400;
}
