import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { loadApp } from '../../../infra/local/host/worker/load-app.ts';

const schedules = { TWOLANE_BATCH_SCHEDULE: '1 * * * * *', TWOLANE_HOUSEKEEPING_SCHEDULE: '2 * * * * *' };

/** What Azure knows of a built app, a line for each fact. A later release has to keep each line. */
export async function describeFunctions(appDir) {
  // An app takes over the process that loads it, so this file runs again in another.
  const env = { ...process.env, ...schedules, AzureWebJobsStorage: 'never used' };
  const { stdout } = await promisify(execFile)(process.execPath, [import.meta.filename, appDir], { env });
  const { durableTask, http, queues } = JSON.parse(readFileSync(path.join(appDir, 'host.json'), 'utf8')).extensions;
  return [
    `the task hub is '${durableTask.hubName}'`,
    `the route prefix is '${http.routePrefix}'`,
    `the encoding of queue messages is '${queues.messageEncoding}'`,
    ...JSON.parse(stdout).flatMap(factsOf).sort(),
  ];
}

function factsOf({ name, trigger: { type, route, methods, authLevel, queueName, connection, schedule } }) {
  if (route) return methods.map((method) => `${name}: ${type} ${method} ${route} ${authLevel}`);
  const setting = Object.keys(schedules).find((key) => schedules[key] === schedule);
  return [`${name}:`, type, queueName, connection, setting ?? schedule].filter(Boolean).join(' ');
}

if (import.meta.main) console.log(JSON.stringify((await loadApp(process.argv[2])).functions));
