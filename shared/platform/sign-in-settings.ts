import * as z from 'zod';
import { SettingsError } from './setting-values.ts';

export interface SignInSettings {
  issuer: string;
  audience: string;
  /** The console's. Without it, only the API takes tokens. */
  clientId?: string;
}

/** Whoever could change an answer from this address could sign in as anyone. */
export function isSafeAddress(address: string): boolean {
  return URL.canParse(address) && /^(https:\/\/[\w.-]+|http:\/\/(localhost|127(\.\d+){3}))(:\d+)?(\/|$)/.test(address);
}

export const issuerUrl = z
  .string()
  .refine(isSafeAddress, 'must be an https:// URL, or an http:// one on loopback')
  .refine((url) => !/[?#]|\/\.well-known\//.test(url), 'must be the issuer itself, with no query and no /.well-known')
  .refine(
    (url) => !/\/(common|organizations|consumers)\/v2\.0\/?$/.test(url),
    'must name one tenant: https://login.microsoftonline.com/<tenant id>/v2.0',
  );

export function signInSettings({ issuer, audience, clientId }: Partial<SignInSettings>): SignInSettings | undefined {
  if (issuer && audience) return { issuer, audience, clientId };
  if (!issuer && !audience && !clientId) return undefined;
  throw new SettingsError(
    `${issuer ? 'TWOLANE_OIDC_AUDIENCE' : 'TWOLANE_OIDC_ISSUER'} is not set, and sign-in needs it.`,
  );
}
