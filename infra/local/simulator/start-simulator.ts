import { pathOf } from '../disk/paths.ts';
import type { Environment } from '../processes/child-environment.ts';
import { type Child, type Observer, startChild } from '../processes/start-child.ts';
import type { SimulatorOptions } from './state/settings.ts';

export function startSimulator(dataDir: string, options: SimulatorOptions, observer: Observer): Promise<Child> {
  const flags = { '--batch-seconds': options.batchSeconds, '--latency-ms': options.latencyMs, '--seed': options.seed };
  const given = Object.entries(flags).flatMap(([flag, value]) => (value === undefined ? [] : [flag, String(value)]));
  return startChild({
    ...observer,
    name: 'the simulator',
    script: pathOf('simulator'),
    args: ['--data-dir', dataDir, ...given],
  });
}

/** Points the providers at the simulator, with waits to suit batches that take seconds and not hours. */
export function simulatedSettings(url: string): Environment {
  return {
    TWOLANE_SIMULATED: 'true',
    // The simulator takes a key for an account, so a restart finds its batches only under the same keys.
    TWOLANE_PROVIDER_OPENAI_API_KEY: 'simulated-openai',
    TWOLANE_PROVIDER_OPENAI_BASE_URL: `${url}/openai/v1`,
    TWOLANE_PROVIDER_ANTHROPIC_API_KEY: 'simulated-anthropic',
    TWOLANE_PROVIDER_ANTHROPIC_BASE_URL: `${url}/anthropic`,
    TWOLANE_PROVIDER_GEMINI_API_KEY: 'simulated-gemini',
    TWOLANE_PROVIDER_GEMINI_BASE_URL: `${url}/gemini`,
    TWOLANE_PROVIDER_MISTRAL_API_KEY: 'simulated-mistral',
    TWOLANE_PROVIDER_MISTRAL_BASE_URL: `${url}/mistral/v1`,
    TWOLANE_PROVIDER_GROQ_API_KEY: 'simulated-groq',
    TWOLANE_PROVIDER_GROQ_BASE_URL: `${url}/groq/openai/v1`,
    TWOLANE_WINDOW_MAX_WAIT_SECONDS: '2',
    TWOLANE_POLL_MIN_SECONDS: '0.5',
    TWOLANE_POLL_MAX_SECONDS: '2',
    TWOLANE_RETRY_MIN_SECONDS: '1',
  };
}
