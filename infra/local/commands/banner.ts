import { defaultModels } from '../../../shared/providers/default-models.ts';
import type { LocalSettings } from '../stack/local-settings.ts';
import type { Stack } from '../stack/start-stack.ts';
import { exampleModels } from './example-models.ts';

/** What `start` prints once the service is ready. */
export function banner(stack: Stack, dataDir: string, settings: LocalSettings): string {
  const providers = stack.simulatorUrl
    ? 'none is configured, so answers and costs are simulated\n' +
      '             (set TWOLANE_PROVIDER_OPENAI_API_KEY or TWOLANE_PROVIDER_ANTHROPIC_API_KEY for real ones)'
    : 'as configured; jobs are billed to your accounts (`npx twolane doctor` checks the keys)';
  // A key that the user chose may be in use elsewhere, so it stays out of terminals and their logs.
  const keyIsOwn = settings.app.TWOLANE_ADMIN_KEY !== undefined;
  const [model] = exampleModels(stack.settings);
  // The default models reason unless told not to. An older model on Azure, or gpt-oss, would refuse to be told.
  const effort = defaultModels.some(({ small }) => model.endsWith(small) && !small.includes('gpt-oss'))
    ? 'none'
    : undefined;
  const job = {
    endpoint: '/v1/chat/completions',
    body: { model, reasoning_effort: effort, messages: [{ role: 'user', content: 'Say hello.' }] },
  };

  return [
    `Twolane is running at ${stack.url}`,
    '',
    `  Admin key  ${keyIsOwn ? 'as set in TWOLANE_ADMIN_KEY' : stack.adminKey}`,
    `  Console    ${stack.url}/console${keyIsOwn ? '' : `#key=${stack.adminKey}`}`,
    `  Providers  ${providers}`,
    ...(stack.postgres ? [] : ['  Database   as set in TWOLANE_DATABASE_URL']),
    ...(stack.azurite ? [] : ['  Storage    as set in AzureWebJobsStorage']),
    `  Data       ${dataDir}`,
    `  Log        ${stack.logFile}`,
    '',
    'Run a job:',
    '',
    `  curl ${stack.url}/v1/jobs -H "Authorization: Bearer ${keyIsOwn ? '$TWOLANE_ADMIN_KEY' : stack.adminKey}" ` +
      `-H 'Content-Type: application/json' -d '${JSON.stringify(job)}'`,
    '',
    'Ctrl-C stops it.',
  ].join('\n');
}
