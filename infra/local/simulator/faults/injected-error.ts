import type { Provider } from '../billing/models.ts';
import { ApiError } from './api-error.ts';
import type { HttpEffect, LineEffect } from './rules.ts';

type ErrorEffect = Extract<HttpEffect | LineEffect, { type: 'error' | 'no_credit' }>;

const usualMessages: Partial<Record<string, string>> = {
  insufficient_quota: 'You exceeded your current quota, please check your plan and billing details.',
  enforced_spend_limit_reached: 'Your organization has reached its monthly spend limit.',
  400: 'The request is not valid.',
  401: 'Incorrect API key provided.',
  402: 'There is a problem with your billing details.',
  403: 'Your key does not have permission to use this resource.',
  404: 'Not found.',
  429: 'Rate limit reached. Please try again later.',
  529: 'Overloaded',
};

/** How each provider says that the account has run out of money. */
const noCredit: Record<Provider, ConstructorParameters<typeof ApiError>> = {
  openai: [400, 'Billing hard limit has been reached.', { code: 'billing_hard_limit_reached' }],
  gemini: [429, 'Your prepayment credits are depleted. Please go to AI Studio to manage your project and billing.'],
  mistral: [402, 'Check your subscription, and the payment method of your workspace.'],
  anthropic: [
    400,
    'Your credit balance is too low to access the Anthropic API. ' +
      'Please go to Plans & Billing to upgrade or purchase credits.',
  ],
};

export function injectedError(provider: Provider, effect: ErrorEffect): ApiError {
  if (effect.type === 'no_credit') return new ApiError(...noCredit[provider]);
  const { status, code } = effect;
  const message =
    effect.message ??
    usualMessages[code ?? status] ??
    usualMessages[status] ??
    'The server had an error while processing your request.';
  const retryAfterSeconds = 'retryAfterSeconds' in effect ? effect.retryAfterSeconds : undefined;
  return new ApiError(status, message, { code, retryAfterSeconds });
}
