import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { EventType } from '../../infra/local/host/durable/history.ts';

export const historiesFolder = path.join(import.meta.dirname, 'histories');

/** Each replay that the engine has asked for, as the worker logged it: the `trigger`, and the orchestrator's `state`. */
export const episodesIn = (logs) => (logs.match(/^\{"episode".*/gm) ?? []).map((line) => JSON.parse(line));

/** The events of one type, which is a name in the local host's `EventType`. */
export const eventsOf = ({ trigger }, type) => trigger.history.filter((event) => event.EventType === EventType[type]);

export const activityOf = (episode) => eventsOf(episode, 'taskScheduled')[0]?.Name;

export const executionOf = (episode) => eventsOf(episode, 'executionStarted')[0].OrchestrationInstance.ExecutionId;

/** With RECORD=1, keeps an episode for `npm test` to replay. A failure's details name files of this machine. */
export function record(name, episode) {
  if (!process.env.RECORD) return;
  const scrubbed = JSON.stringify(episode, (key, value) => (['Details', 'error'].includes(key) ? '(left out)' : value));
  writeFileSync(path.join(historiesFolder, `${name}.json`), `${scrubbed}\n`);
}
