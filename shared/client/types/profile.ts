import type { Lane } from './common.ts';

export interface ProfileField {
  name: string;
  type: 'text' | 'number' | 'choice' | 'boolean' | 'file';
  label?: string;
  required: boolean;
  /** The fields that a line `name: value` in this one's text sets. */
  sets?: string[];
}

/** One call to a model. */
export type ProfileCall = {
  /** Mustache templates. */
  prompt: { system?: string; user: string };
  output?: { type: 'text'; max_tokens?: number } | { type: 'json'; schema: object; max_tokens?: number };
  /** By default the deployment's small model, and for a step the profile's. */
  model?: string;
  fallback_models?: string[];
  parameters?: { temperature?: number; top_p?: number; seed?: number; reasoning_effort?: string };
  documents?: boolean;
};

/** A profile that is sent with a request. It needs no admin, and no other user can see or run it. */
export type InlineProfile = ProfileCall & {
  name?: string;
  title?: string;
  description?: string;
  modes?: Lane[];
  batch_strategy?: string;
  /** A field may have the further keys of its type, such as `choices` or `default`. */
  fields: (Omit<ProfileField, 'required'> & { required?: boolean; [key: string]: unknown })[];
  steps?: (ProfileCall & { name: string })[];
};

/** What a caller needs of a profile. The object also holds the rest of its definition. */
export interface Profile {
  name: string;
  version: number;
  title?: string;
  description?: string;
  model: string;
  fallback_models?: string[];
  modes: Lane[];
  fields: ProfileField[];
  output: { type: 'text' | 'json' };
  /** Why a provider may refuse its models, now or soon. An older service sends none. */
  warnings?: { code: string; model: string; shutdown_date: string | null; message: string }[];
}
