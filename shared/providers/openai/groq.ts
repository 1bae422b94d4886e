import { withMembers } from '../../platform/json-text.ts';
import type { ProviderSettings } from '../../platform/provider-settings.ts';
import type { Dialect } from '../contract.ts';
import { countAt, textAt } from '../tolerant.ts';
import { openAiDialect } from './dialect.ts';
import { fitProfileRequest } from './fit-profile-request.ts';
import { fitTranslated } from './fit-translated.ts';

/** A compatible host whose limits and prices are known. Its batches take only chats, so the other shapes go as one. */
export function groqDialect(settings: ProviderSettings): Dialect {
  const compatible = openAiDialect({ ...settings, kind: 'compatible' });
  return {
    ...compatible,
    endpoints: ['/v1/chat/completions'],
    limits: { ...compatible.limits, batchBytes: 100e6 },
    catalogue: 'groq',
    fitProfileRequest: (body) => fitGptOss(fitProfileRequest('compatible', body), body),
    fitTranslated: (body) => fitGptOss(fitTranslated('compatible', body), body),
  };
}

const mostOutput = 65_536;
/** These models always reason. */
const nearestEffort: Record<string, string> = { none: 'low', minimal: 'low', xhigh: 'high', max: 'high' };

/** `fitted` is `body` as any compatible host takes it, and so without its effort. */
function fitGptOss(fitted: string, body: string): string {
  const request: unknown = JSON.parse(body);
  if (!textAt(request, 'model')?.includes('gpt-oss')) return fitted;
  const effort = textAt(request, 'reasoning_effort');
  const limit = countAt(request, 'max_completion_tokens') || countAt(request, 'max_tokens');
  return withMembers(fitted, {
    reasoning_effort: effort && (nearestEffort[effort] ?? effort),
    max_tokens: Math.min(limit, mostOutput) || undefined,
  });
}
