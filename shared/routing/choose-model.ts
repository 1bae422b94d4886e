/** Why a job has left its first model. */
export const fallbackReasons = ['gone', 'down', 'held'] as const;
export type FallbackReason = (typeof fallbackReasons)[number];

/** The job's model has `failed` it for good, is `held` for now, or has `refused` this one request. */
export type Setback = 'failed' | 'held' | 'refused';

/** Models are named as `provider/model`. */
export interface Choices {
  current: string;
  /** Those of the job's models that may yet answer it, in its caller's order. */
  left: string[];
  /** It is a sync job, or short of time. */
  wantedNow: boolean;
}

export interface ModelChoice {
  model: string;
  left: string[];
}

/**
 * Which model a job goes on with after a setback, or nothing where it stays or fails. Where all are held, it waits for
 * the one that its caller likes best.
 */
export function chooseModel(
  { current, left, wantedNow }: Choices,
  setback: Setback,
  isHeld: (model: string) => boolean,
): ModelChoice | undefined {
  if (setback === 'held' && !wantedNow) return undefined;
  // Only a stand-in's refusal is not final: a better model, which is only held, may yet answer.
  if (setback === 'refused' && left[0] === current) return undefined;
  const others = left.filter((model) => model !== current);
  const stillLeft = setback === 'held' ? left : others;
  const model = others.find((each) => wantedNow && !isHeld(each)) ?? stillLeft[0];
  return model === undefined || model === current ? undefined : { model, left: stillLeft };
}
