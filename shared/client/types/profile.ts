import type { Lane } from './common.ts';

export interface ProfileField {
  name: string;
  type: 'text' | 'number' | 'choice' | 'boolean' | 'file';
  label?: string;
  required: boolean;
}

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
