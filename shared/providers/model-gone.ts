import type { Failure } from './contract.ts';
import { isOfModel } from './failures.ts';

/** Anthropic's, Mistral's, Gemini's and other hosts'. Anchored, since an error may quote what a caller wrote. */
const goneWords =
  /^((invalid )?model: |(the |this )?model(s\/| )\S+ (does not exist|(is )?not found|is no longer|has been decommissioned))/i;

/** The model was never there, or has been shut down. No other request for it would fare better. */
export const isModelGone = (failure: Failure): boolean => isOfModel(failure) || goneWords.test(failure.message);
