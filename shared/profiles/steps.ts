import type { ProfileDefinition } from './profile.ts';
import { tagsOf } from './template.ts';

/** The name of the last step, which is the profile's own prompt and gives the job its answer. */
export const mainStep = 'main';

export interface Step extends Pick<
  ProfileDefinition,
  'model' | 'fallback_models' | 'prompt' | 'output' | 'parameters'
> {
  name: string;
  documents: boolean;
  /** The earlier steps whose outputs its prompt uses. */
  needs: string[];
}

const known = new WeakMap<ProfileDefinition, Step[]>();

/** Every step, each after those that it needs. */
export function stepsOf(profile: ProfileDefinition): Step[] {
  const steps =
    known.get(profile) ??
    [...profile.steps, { ...profile, name: mainStep }].map((step) => {
      const { name, model, prompt, output, parameters, documents } = step;
      const used = [prompt.system ?? '', prompt.user].flatMap(tagsOf).map((tag) => tag.name.split('.'));
      const needs = [...new Set(used.flatMap(([first, earlier]) => (first === 'steps' && earlier ? earlier : [])))];
      return {
        name,
        model: model ?? profile.model,
        fallback_models: step.fallback_models ?? profile.fallback_models,
        prompt,
        output,
        parameters,
        needs,
        documents: documents ?? !needs.length,
      };
    });
  known.set(profile, steps);
  return steps;
}

/** The step that a job runs. A job for one part of a long document is named as in `main:part-2`. */
export function stepOf(profile: ProfileDefinition, callName: string): Step {
  const step = stepsOf(profile).find(({ name }) => name === callName.split(':')[0]);
  if (!step) throw new Error(`The profile ${profile.name} has no step for ${callName}.`);
  return step;
}
