import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import * as z from 'zod';
import { codesOf, messageOf, quote, Unavailable } from '../platform/errors.ts';
import { log } from '../platform/logging.ts';
import { SettingsError } from '../platform/setting-values.ts';
import { isSafeAddress } from '../platform/sign-in-settings.ts';

/** How long a key that the issuer has withdrawn may still be trusted, while the issuer is up. */
const freshMs = 600_000;
/** The issuer is asked at most twice in this time, whatever callers send and however it answers. */
const pauseMs = 10_000;
const timeoutMs = 5000;

const discovery = z.object({ issuer: z.string(), jwks_uri: z.string().refine(isSafeAddress) });

/**
 * Finds the issuer's key for a token. Unlike jose's remote set, this keeps its keys through an outage, and counts a
 * failed request against the limit.
 */
export function createSigningKeys(issuer: string, now: () => number): JWTVerifyGetKey {
  let known: { find: JWTVerifyGetKey; at: number } | undefined;
  /** Why the last request failed, if it did. */
  let failure: Error | undefined;
  let asking: Promise<void> | undefined;
  let askedAt: [before: number, last: number] = [-Infinity, -Infinity];

  async function ask(): Promise<void> {
    askedAt = [askedAt[1], now()];
    try {
      known = { find: await fetchKeys(issuer), at: now() };
      failure = undefined;
    } catch (error) {
      const reason = `Its keys cannot be read from ${issuer} (${codesOf(error).at(-1) ?? messageOf(error)}).`;
      failure = error instanceof SettingsError ? error : new Unavailable('sign-in issuer', error, reason);
      log('warn', 'sign_in.issuer_failed', { message: failure.message });
    }
    asking = undefined;
  }
  const refresh = () => (now() - askedAt[0] < pauseMs ? asking : (asking ??= ask()));

  return async (header, token) => {
    if (known && now() - known.at > freshMs) {
      const refreshed = refresh();
      if (!failure) await refreshed;
    }
    try {
      if (known) return await known.find(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
    }
    await refresh();
    // The token may well be good, so its caller is told to try again.
    if (failure || !known) throw failure ?? new errors.JWKSNoMatchingKey();
    return known.find(header, token);
  };
}

async function fetchKeys(issuer: string): Promise<JWTVerifyGetKey> {
  const signal = AbortSignal.timeout(timeoutMs);
  async function get(url: string): Promise<unknown> {
    const response = await fetch(url, { signal, redirect: 'manual' });
    const text = await response.text();
    if (!response.ok) throw new Error(`status ${response.status}`);
    try {
      return JSON.parse(text);
    } catch {
      throw new Error('its answer is not JSON');
    }
  }

  const { data } = discovery.safeParse(await get(`${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`));
  if (!data) throw new Error('its discovery document lacks an issuer or an https:// jwks_uri');
  if (data.issuer !== issuer) {
    throw new SettingsError(`TWOLANE_OIDC_ISSUER must be exactly what the issuer calls itself: ${quote(data.issuer)}.`);
  }
  const set = (await get(data.jwks_uri)) as JSONWebKeySet;
  const find = createLocalJWKSet(set);
  if (set.keys.length === 0) throw new Error('it lists none');
  return find;
}
