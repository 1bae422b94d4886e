import { parseProviderSettings } from '../../../shared/platform/provider-settings.ts';
import { createProviders } from '../../../shared/providers/registry.ts';

/** Settings for one provider of each kind, all at one simulator. `pooled` is a compatible host that has batches. */
export const settingsFor = (url) => ({
  TWOLANE_PROVIDER_OPENAI_BASE_URL: `${url}/openai/v1`,
  TWOLANE_PROVIDER_OPENAI_API_KEY: 'openai-key',
  TWOLANE_PROVIDER_ANTHROPIC_BASE_URL: `${url}/anthropic`,
  TWOLANE_PROVIDER_ANTHROPIC_API_KEY: 'anthropic-key',
  TWOLANE_PROVIDER_AZURE_BASE_URL: `${url}/azure/openai/v1`,
  TWOLANE_PROVIDER_AZURE_API_KEY: 'azure-key',
  TWOLANE_PROVIDER_AZURE_DEPLOYMENTS: 'gpt-4o-mini=chat, gpt-5-mini=reasoning, gpt-4.1=large',
  TWOLANE_PROVIDER_AZURE_BATCH_DEPLOYMENTS: 'gpt-4o-mini=chat-batch, gpt-5-mini=reasoning-batch',
  TWOLANE_PROVIDER_LOCAL_KIND: 'compatible',
  TWOLANE_PROVIDER_LOCAL_BASE_URL: `${url}/compatible/v1`,
  TWOLANE_PROVIDER_POOLED_KIND: 'compatible',
  TWOLANE_PROVIDER_POOLED_BASE_URL: `${url}/openai/v1`,
  TWOLANE_PROVIDER_POOLED_API_KEY: 'pooled-key',
  TWOLANE_PROVIDER_POOLED_BATCH: 'true',
  TWOLANE_PROVIDER_GEMINI_BASE_URL: `${url}/gemini`,
  TWOLANE_PROVIDER_GEMINI_API_KEY: 'gemini-key',
  TWOLANE_PROVIDER_MISTRAL_BASE_URL: `${url}/mistral/v1`,
  TWOLANE_PROVIDER_MISTRAL_API_KEY: 'mistral-key',
  TWOLANE_PROVIDER_GROQ_BASE_URL: `${url}/groq/openai/v1`,
  TWOLANE_PROVIDER_GROQ_API_KEY: 'groq-key',
  TWOLANE_DEFAULT_PROVIDER: 'openai',
});

export const providersOf = (env, credential = () => Promise.reject(new Error('No identity was expected.'))) =>
  createProviders({ providers: parseProviderSettings(env), defaultProvider: 'openai' }, credential);

export const chatPath = '/v1/chat/completions';
export const signal = new AbortController().signal;

/** One sync attempt at a chat request. */
export async function call(provider, body, send?) {
  const request = provider.toRequest(chatPath, typeof body === 'string' ? body : JSON.stringify(body), 'sync');
  return (await provider.api()).call(chatPath, request, signal, send);
}
