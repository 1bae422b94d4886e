import type { JWTPayload, JWTVerifyResult } from 'jose';
import { Refusal } from '../platform/errors.ts';
import type { Role } from './users.ts';

/** What the issuer says of a person or an application. */
export interface Identity {
  /** With `subject`, who this is for good: Entra's tenant and object id, or else the issuer and its subject. */
  realm: string;
  subject: string;
  /** For display only. People can change theirs, and take another's. */
  name: string;
  /** Null: they have no access, or no longer. */
  role: Role | null;
  issuedAt: Date | null;
  expiresAt: Date;
}

export const invalidToken = (problem: string): Refusal => new Refusal(401, 'invalid_token', `The token ${problem}`);

/** Reads a token whose signature, issuer, audience and times have been checked. */
export function identityIn({ payload, protectedHeader }: JWTVerifyResult): Identity {
  if (['nonce', 'at_hash', 'c_hash'].some((claim) => claim in payload)) {
    throw invalidToken('is an ID token. Send the access token.');
  }
  // An ID token can have the same audience and roles, and none of the claims above.
  const isForAccess =
    payload.scp ?? payload.scope ?? (payload.idtyp === 'app' || /\bat\+jwt$/i.test(String(protectedHeader.typ)));
  if (isForAccess === false) {
    throw invalidToken(
      'has no scope, like an ID token. Send the access token. For applications, the issuer must add the claim idtyp.',
    );
  }
  // Entra gives one person a different `sub` for each application.
  const { tid, oid, iss, sub } = payload;
  const [realm, subject] = tid && oid ? [tid, oid] : [iss, sub];
  if (!isId(realm) || !isId(subject)) throw invalidToken('does not say whose it is: it needs tid and oid, or sub.');
  return {
    realm,
    subject,
    name: nameIn(payload) ?? subject.slice(0, 200).toWellFormed(),
    role: roleIn(payload),
    issuedAt: payload.iat === undefined ? null : timeOf(payload.iat),
    expiresAt: timeOf(payload.exp ?? 0),
  };
}

const isId = (claim: unknown): claim is string => typeof claim === 'string' && /^\P{C}{1,255}$/u.test(claim);

/** Within the years that both JavaScript and PostgreSQL can write. */
const timeOf = (seconds: number): Date => new Date(Math.min(Math.max(seconds, 0), 2 ** 37) * 1000);

function roleIn({ roles }: JWTPayload): Role | null {
  const held = [roles].flat();
  if (held.includes('Twolane.Admin')) return 'admin';
  return held.includes('Twolane.Member') ? 'member' : null;
}

function nameIn({ name, preferred_username, email, idtyp, azp }: JWTPayload): string | undefined {
  const application = idtyp === 'app' && typeof azp === 'string' && `Application ${azp}`;
  return [name, preferred_username, email, application]
    .filter((claim) => typeof claim === 'string')
    .map((text) =>
      text
        .replaceAll(/\p{Cc}+/gu, ' ')
        .trim()
        .slice(0, 200)
        .toWellFormed(),
    )
    .find(Boolean);
}
