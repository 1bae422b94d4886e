import { afterEach, expect, test, vi } from 'vitest';
import { parseConfig } from '../../../infra/azure/config.ts';
import { readLocalSettings } from '../../../infra/local/stack/local-settings.ts';
import { Twolane } from '../../../shared/client/index.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { releases } from '../releases.ts';

/** Each gives what it makes of some settings, in any shape, and leaves out those that it only passes on. */
const readers = {
  app: (env) => ({ ...parseSettings(env), unknown: undefined }),
  start: async (env) => ({ ...(await readLocalSettings([], env)), app: undefined }),
  pulumi: (config) => parseConfig(config),
  client(env) {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const { baseURL, apiKey } = new Twolane().openai();
    return { baseURL, apiKey };
  },
};

afterEach(() => vi.unstubAllEnvs());

/** Defaults that had to change for what they promised to hold. The value of old is still taken. */
const raisedDefaults = {
  // Azure's host keeps a request's whole body in memory, and an upload of 200 MB does not fit 2048 MB.
  'production twolane:instanceMemoryMb': { default: '4096', accepts: ['2048'] },
  // A held call takes a place for minutes, and 128 of them would shut every other request out.
  'small twolane:httpConcurrency': { default: '1000', accepts: ['128'] },
};

const cases = releases
  .flatMap(({ read }) => read('settings.json'))
  .flatMap(({ reader, beside, settings }) =>
    Object.entries(settings).map(([name, known]) => [
      name,
      readers[reader],
      beside,
      raisedDefaults[`${beside?.['twolane:size'] ?? 'small'} ${name}`] ?? known,
    ]),
  );

test.each(cases)(
  '%s is still read, takes the same values and has the same default',
  async (name, reader, beside, known) => {
    const readWith = async (value) => reader({ ...beside, [name]: value });
    const without = await reader(beside);
    const outcomes = [];
    for (const value of known.accepts) outcomes.push(await readWith(value));
    expect(outcomes).not.toEqual(outcomes.map(() => without));
    // A margin that is set is obeyed to the letter, and the same default is shortened for a near deadline.
    const expected = name === 'TWOLANE_DEADLINE_MARGIN_SECONDS' ? { ...without, marginIsFixed: true } : without;
    if (known.default) expect(await readWith(known.default)).toEqual(expected);
  },
);
