import type { VNode } from 'preact';
import type { Profile } from '../api/types.ts';
import { Notice } from './states.tsx';

export const warningTitle = ({ warnings }: Profile): string =>
  warnings.every(({ code }) => code === 'model_retiring') ? 'a model that is retiring' : 'a model that is missing';

export const warningText = ({ warnings }: Profile): string => warnings.map(({ message }) => message).join(' ');

export function ModelWarnings({ profile }: { profile: Profile }): VNode | null {
  if (profile.warnings.length === 0) return null;
  return (
    <Notice tone="caution" title={`This profile uses ${warningTitle(profile)}`}>
      {warningText(profile)} Jobs are still sent, and fail if the provider refuses them.
    </Notice>
  );
}
