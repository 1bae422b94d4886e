// A profile that comes with a request. It has no record of its own: each job and batch keeps a copy of its text beside
// the rest of its owner's words, so nobody else can name it, and it is erased with them.
import * as z from 'zod';
import { invalid, messageOf, Refusal, refuseAll } from '../platform/errors.ts';
import { isObject } from '../platform/json-text.ts';
import { callerName, type ModelServices } from '../providers/list-models.ts';
import { defaultModelAt } from './built-in-models.ts';
import { setAuthor } from './check-output.ts';
import { checkProfile } from './check-profile.ts';
import { modelFaults } from './model-warnings.ts';
import { profileDefinition, type Profile } from './profile.ts';
import { createRecent } from '../platform/recent.ts';
import { inTimeShare } from './time-share.ts';
import { withinTime } from './within-time.ts';

/** What jobs, batches and the ledger call every such profile. No saved one can have this name. */
export const inlineName = '(inline)';

/** Its schemas are put into a provider's form for every job, on the main thread. */
const limits = { characters: 100_000, schemaParts: 1000, schemaDepth: 40, patternCharacters: 1000, checkMs: 250 };

type NameOrJson = string | Record<string, unknown>;

export const profileOr = (name: z.ZodString): z.ZodType<NameOrJson, NameOrJson> =>
  z
    .union([name, z.record(z.string(), z.unknown())], {
      error: ({ code }) =>
        code === 'invalid_union' ? "must be a profile's name, or a profile as a JSON object" : undefined,
    })
    .describe(
      "A saved profile's name, or a profile of your own as POST /v1/profiles takes it, in which name and model are optional.",
    );

const checked = createRecent<string>(2e6);
const opened = createRecent<Profile>(2e6);

/** Holds a caller's profile to all that a saved one is held to, and to limits that an admin is trusted without. */
export async function checkInline(models: ModelServices, ownerId: string, given: object): Promise<Profile> {
  const { providers } = models;
  const { home } = providers;
  const model =
    home && !('model' in given) ? callerName(providers, home, await defaultModelAt(models, home, 'small')) : undefined;
  const whole = { name: 'inline', model, ...given };
  const text = JSON.stringify(whole);
  if (text.length > limits.characters) throw tooLarge(limits.characters, 'characters of JSON');

  const check = () => JSON.stringify(checkProfile(whole, (each) => modelFaults(providers, each)));
  const definition = await inTimeShare(ownerId, () =>
    checked(text, () => {
      checkSchemaSizes(whole);
      try {
        return withinTime(limits.checkMs, check);
      } catch (error) {
        if (error instanceof Refusal) throw refuseAll((error.faults ?? [error]).map(underProfile));
        throw invalid('profile', 'invalid_profile', `is too intricate to check (${messageOf(error)}). Simplify it.`);
      }
    }),
  );
  return openInline(ownerId, definition);
}

/** From the text that was kept with a job or a batch. */
export function openInline(ownerId: string, inline: string): Profile {
  return opened(`${ownerId} ${inline}`, () => {
    const definition = profileDefinition.parse(JSON.parse(inline));
    for (const { output } of [definition, ...definition.steps]) {
      if (output.type === 'json') setAuthor(output.schema, ownerId);
    }
    return { ...definition, name: inlineName, version: 0, inline };
  });
}

const underProfile = ({ status, code, message, param }: Refusal): Refusal =>
  new Refusal(status, code, param && message.startsWith(param) ? `profile.${message}` : message, `profile.${param}`);

function tooLarge(limit: number, unit: string): Refusal {
  const message = `profile has more than ${limit.toLocaleString('en-US')} ${unit}. Shorten it, or have an admin save it.`;
  return new Refusal(413, 'request_too_large', message, 'profile');
}

function checkSchemaSizes(profile: Record<string, unknown>): void {
  let parts = 0;
  function visit(part: unknown, depth: number): void {
    if (typeof part !== 'object' || part === null) return;
    if (++parts > limits.schemaParts) throw tooLarge(limits.schemaParts, 'objects and lists in its schemas');
    if (depth > limits.schemaDepth) throw tooLarge(limits.schemaDepth, 'levels of JSON in a schema');
    const { pattern, patternProperties: named } = isObject(part) ? part : {};
    const patterns = [pattern, ...Object.keys(isObject(named) ? named : {})];
    if (patterns.some((each) => typeof each === 'string' && each.length > limits.patternCharacters)) {
      throw tooLarge(limits.patternCharacters, 'characters in one pattern');
    }
    for (const inner of Object.values(part)) visit(inner, depth + 1);
  }
  for (const call of [profile, profile.steps].flat()) if (isObject(call)) visit(call.output, 0);
}
