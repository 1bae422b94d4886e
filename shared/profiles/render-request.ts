import { invalid } from '../platform/errors.ts';
import { stringify } from '../platform/json-text.ts';
import type { Field, ProfileDefinition } from './profile.ts';
import type { Input } from './read-input.ts';
import { mainStep, stepOf, type Step } from './steps.ts';
import { renderTemplate, staticStart, type Meter } from './template.ts';

export interface Prompt {
  system: string;
  user: string;
  /** How many characters at the start of each are the same for every job. */
  fixed: { system: number; user: number };
}

/** `outputs` holds the answers of earlier steps, by name. */
export function renderPrompt(
  profile: ProfileDefinition & { inline?: string },
  input: Input,
  { prompt }: Step = stepOf(profile, mainStep),
  outputs: Record<string, unknown> = {},
): Prompt {
  const values = profile.fields.map((field) => [field.name, promptValue(field, input[field.name])] as const);
  const view = { ...Object.fromEntries(values), steps: outputs };
  const meter = profile.inline ? growthLimit(stringify([prompt, view]).length) : undefined;
  const [system, user] = [renderTemplate(prompt.system ?? '', view, meter), renderTemplate(prompt.user, view, meter)];
  return {
    system,
    user,
    fixed: { system: staticStart(prompt.system ?? '').length, user: staticStart(prompt.user).length },
  };
}

/** A few repeated tags, or lists within lists, could make gigabytes of a short request, or take hours to make nothing. */
function growthLimit(givenCharacters: number): Meter {
  let [characters, pieces] = [10 * givenCharacters + 20_000, 50_000];
  return (added) => {
    if ((characters -= added) >= 0 && --pieces >= 0) return;
    const problem = 'repeats its values too often: it may grow to ten times the size of its template and its values.';
    throw invalid('profile.prompt', 'invalid_profile', problem);
  };
}

function promptValue(field: Field, value: Input[string]): Input[string] {
  if (field.type === 'file') return value !== undefined;
  return field.type === 'choice' ? (field.choices.find((choice) => choice.value === value)?.prompt ?? value) : value;
}

/** No provider caches fewer than 1,024 tokens. */
const leastCached = 4096;

const textPart = (text: string): object => ({ type: 'text', text });
const cachedPart = (text: string): object => ({ ...textPart(text), cache_control: { type: 'ephemeral' } });

/** The end of the fixed text at a line's end, so that no sentence is split between two parts. */
function cutAt(text: string, fixed: number): number {
  const cut = fixed >= text.length ? text.length : text.lastIndexOf('\n', fixed - 1) + 1;
  if (!text.slice(0, cut).trim()) return 0;
  return text.slice(cut).trim() ? cut : text.length;
}

/**
 * One request in OpenAI's chat form: fixed text first and marked for caching, then `documents`, then the rest.
 * Files are named by id, and put in when the request is sent.
 */
export function renderRequest(
  { output, parameters }: Pick<Step, 'output' | 'parameters'>,
  model: string,
  { system, user, fixed }: Prompt,
  documents: object[],
): string {
  const systemCut = cutAt(system, fixed.system);
  const userCut = systemCut === system.length ? cutAt(user, fixed.user) : 0;
  const cachesUser =
    userCut > 0 && systemCut + userCut >= leastCached && (userCut < user.length || documents.length > 0);
  const cachesSystem = !cachesUser && systemCut >= leastCached;
  const split = (text: string, cut: number, between: object[]): object[] | string => {
    if (cut === 0 && between.length === 0) return text;
    const [head, tail] = [text.slice(0, cut), text.slice(cut)];
    return [...(head ? [cachedPart(head)] : []), ...between, ...(tail.trim() ? [textPart(tail)] : [])];
  };

  return JSON.stringify({
    model,
    messages: [
      ...(system.trim() ? [{ role: 'system', content: split(system, cachesSystem ? systemCut : 0, []) }] : []),
      { role: 'user', content: split(user, cachesUser ? userCut : 0, documents) },
    ],
    ...parameters,
    max_completion_tokens: output.max_tokens,
    response_format:
      output.type === 'json'
        ? { type: 'json_schema', json_schema: { name: 'answer', schema: output.schema } }
        : undefined,
  });
}
