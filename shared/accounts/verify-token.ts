import { decodeJwt, errors, jwtVerify, type JWTPayload, type JWTVerifyResult } from 'jose';
import { quote, Refusal, Unavailable } from '../platform/errors.ts';
import { SettingsError } from '../platform/setting-values.ts';
import type { SignInSettings } from '../platform/sign-in-settings.ts';
import { createSigningKeys } from './signing-keys.ts';
import { identityIn, invalidToken, type Identity } from './token-claims.ts';

/** Who an access token stands for. Throws its refusal. */
export type VerifyToken = (token: string) => Promise<Identity>;

/** Only those of a public key: with a shared secret, whoever can check a token can make one. */
const algorithms = ['RS', 'PS', 'ES'].flatMap((kind) => [256, 384, 512].map((bits) => kind + bits)).concat('EdDSA');
/** Seconds by which the issuer's clock may differ from ours. */
const clockTolerance = 30;

export function createVerifier(settings: SignInSettings, now: () => number = Date.now): VerifyToken {
  const { issuer, audience } = settings;
  const keys = createSigningKeys(issuer, now);
  const rules = { issuer, audience, algorithms, clockTolerance, requiredClaims: ['exp'] };

  async function verify(token: string): Promise<JWTVerifyResult> {
    // First, since another issuer's token would be refused for its unknown key, and make us ask ours for it.
    const { iss } = decodeJwt(token);
    if (iss !== issuer) throw invalidToken(`is from the issuer ${shown(iss)}, and this Twolane trusts ${issuer}.`);
    return jwtVerify(token, keys, { ...rules, currentDate: new Date(now()) });
  }

  return async (token) =>
    identityIn(
      await verify(token).catch((error: unknown) => {
        const isOurs = error instanceof Refusal || error instanceof Unavailable || error instanceof SettingsError;
        throw isOurs ? error : invalidToken(faultOf(error, settings));
      }),
    );
}

function faultOf(error: unknown, { audience }: SignInSettings): string {
  if (error instanceof errors.JWTExpired) return 'has expired. Get a new one.';
  if (error instanceof errors.JWTClaimValidationFailed) {
    const { claim, reason, payload } = error;
    if (claim === 'aud') return `is for the audience ${shown(payload.aud)}. Ask for a token for ${audience}.`;
    return reason === 'check_failed' ? 'is not valid yet.' : `has no valid "${claim}" claim.`;
  }
  if (error instanceof errors.JOSEAlgNotAllowed) return 'is not signed with a public-key algorithm, such as RS256.';
  if (error instanceof errors.JWKSNoMatchingKey) return 'is signed with a key that the issuer does not list.';
  if (error instanceof errors.JWKSMultipleMatchingKeys) return "does not say which of the issuer's keys signed it.";
  if (error instanceof errors.JWSSignatureVerificationFailed) return 'has a signature that does not match it.';
  return 'cannot be read as a signed JWT. Check that it was copied whole.';
}

const shown = (claim: JWTPayload['aud']): string =>
  quote(typeof claim === 'string' ? claim : JSON.stringify(claim ?? null));
