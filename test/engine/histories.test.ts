// Needs no .NET: the histories were recorded on the real engine, by RECORD=1 npm run test:engine.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { createOrchestrator } from 'durable-functions/lib/src/util/testingUtils.js';
import { expect, test, vi } from 'vitest';
import '../../functions/batch-lane/cycle.ts';
import { historiesFolder } from './episodes.ts';

const orchestrators = vi.hoisted(() => new Map());
vi.mock('@azure/functions', () => ({ app: { timer: () => undefined } }));
vi.mock('durable-functions', () => ({
  app: { orchestration: (name, generator) => orchestrators.set(name, generator), activity: () => undefined },
  input: { durableClient: () => undefined },
}));

/** What the engine holds against an instance's history. It matches a timer by its place, and not by its time. */
const decisionsOf = ({ actions, isDone, error }) => ({
  actions: JSON.parse(JSON.stringify(actions, (key, value) => (key === 'fireAt' ? undefined : value))),
  isDone,
  failed: Boolean(error),
});

test.each(readdirSync(historiesFolder))("today's orchestrator takes the steps that it took in %s", async (file) => {
  const { episode, trigger, state } = JSON.parse(readFileSync(path.join(historiesFolder, file), 'utf8'));
  const replay = createOrchestrator(orchestrators.get(episode));
  const replayed = await replay(trigger, {}).catch(({ message }) => JSON.parse(message.split('$OutOfProcData$:')[1]));
  expect(decisionsOf(replayed)).toEqual(decisionsOf(state));
});
