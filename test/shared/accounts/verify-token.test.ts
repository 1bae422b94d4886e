import * as fc from 'fast-check';
import { generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { identityIn } from '../../../shared/accounts/token-claims.ts';
import { createVerifier } from '../../../shared/accounts/verify-token.ts';
import { Refusal } from '../../../shared/platform/errors.ts';
import { audience, person, startIssuer } from '../../support/issuer.ts';

let issuer, verify, aheadMs, strangersKey;

beforeAll(async () => {
  [issuer, { privateKey: strangersKey }] = await Promise.all([startIssuer(), generateKeyPair('ES256')]);
});
afterAll(() => issuer?.stop());
beforeEach(() => {
  const start = Date.now();
  [aheadMs, issuer.down, issuer.requests] = [0, false, []];
  verify = createVerifier({ issuer: issuer.url, audience }, () => start + aheadMs);
});

const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
const claims = () => person({ iss: issuer.url, exp: inSeconds(3600) });
const signedBy = (key, header) => new SignJWT(claims()).setProtectedHeader(header).sign(key);
const underUnknownKey = () => signedBy(strangersKey, { alg: 'ES256', kid: crypto.randomUUID() });
const refusal = (words) => ({ status: 401, code: 'invalid_token', message: expect.stringContaining(words) });
const timesAsked = () => issuer.requests.filter(({ pathname }) => pathname.includes('well-known')).length;

test.each([
  ['a person, whatever the scope', { scp: 'anything' }, { name: 'Ada Lovelace', role: 'member' }],
  ['an admin who is a member too', { roles: ['Twolane.Member', 'Twolane.Admin'] }, { role: 'admin' }],
  ['an application', { scp: undefined, name: undefined, idtyp: 'app', azp: 'a1' }, { name: 'Application a1' }],
  ['one of several audiences', { aud: ['other', audience], tid: 't', oid: 'o' }, { realm: 't', subject: 'o' }],
  ['a clock that is a little ahead', { nbf: inSeconds(20) }, { role: 'member' }],
])('takes the token of %s', async (_, more, identity) => {
  expect(await verify(await issuer.token(person(more)))).toMatchObject(identity);
});

test("knows another issuer's user by issuer and subject", async () => {
  const token = await issuer.token({ aud: audience, sub: 'ada', roles: 'Twolane.Member' }, { typ: 'at+jwt' });
  expect(await verify(token)).toMatchObject({ realm: issuer.url, subject: 'ada', name: 'ada' });
});

test.each([
  [{ exp: inSeconds(-60) }, 'has expired'],
  [{ exp: undefined }, 'no valid "exp"'],
  [{ nbf: inSeconds(3000) }, 'is not valid yet'],
  [{ aud: 'graph' }, `is for the audience "graph". Ask for a token for ${audience}`],
  [{ aud: undefined }, 'is for the audience'],
  [{ iss: 'https://sts.invalid/v1/' }, 'is from the issuer "https://sts.invalid/v1/"'],
  [{ nonce: 'n' }, 'is an ID token'],
  [{ scp: undefined }, 'has no scope, like an ID token'],
  [{ oid: undefined, sub: undefined }, 'does not say whose it is'],
  [{ oid: 'a\0b' }, 'does not say whose it is'],
])('refuses a token with %j, and says why', async (more, words) => {
  await expect(verify(await issuer.token(person(more)))).rejects.toMatchObject(refusal(words));
});

test.each([[undefined], [[]], [['twolane.admin', 'Reader']], ['Not.Twolane.Admin']])('%j is no role', async (roles) => {
  expect((await verify(await issuer.token(person({ roles })))).role).toBeNull();
});

test('refuses a token that the issuer did not sign', async () => {
  const [head, , signature] = (await issuer.token()).split('.');
  const [, other] = (await issuer.token(person({ roles: ['Twolane.Admin'] }))).split('.');
  for (const [token, words] of [
    [`${head}.${other}.${signature}`, 'signature that does not match'],
    [new UnsecuredJWT(claims()).encode(), 'public-key algorithm'],
    [await signedBy(new Uint8Array(32), { alg: 'HS256' }), 'public-key algorithm'],
    [await underUnknownKey(), 'a key that the issuer does not list'],
    [`${head}.${other}`, 'copied whole'],
  ]) {
    await expect(verify(token)).rejects.toMatchObject(refusal(words));
  }
});

test('any claims give a refusal, or an identity that can be stored', () => {
  const text = fc.string({ unit: fc.constantFrom('a', ' ', '\0', '\n', '\ud83d', '😀'), maxLength: 300, size: 'max' });
  const value = fc.oneof(text, fc.jsonValue(), fc.constant('a'));
  const time = fc.double({ noNaN: true });
  const claims = fc.record({ name: value, email: value, oid: value, sub: value, iat: time, exp: time });
  const check = (more) => {
    try {
      const { name, subject, issuedAt, expiresAt } = identityIn({ payload: person(more), protectedHeader: {} });
      return /^[^\p{Cc}\p{Cs}]{1,455}$/u.test(name + subject) && issuedAt.getTime() + expiresAt.getTime() >= 0;
    } catch (error) {
      return error instanceof Refusal;
    }
  };
  fc.assert(fc.property(claims, check), { seed: 1, numRuns: 300 });
});

describe("the issuer's keys", () => {
  test('are read once for requests that come together, and again for a new key', async () => {
    const token = await issuer.token();
    await Promise.all(Array.from({ length: 20 }, () => verify(token)));
    expect(timesAsked()).toBe(1);
    expect(await verify(await issuer.token(person(), { kid: await issuer.addKey() }))).toHaveProperty('role');
    expect(timesAsked()).toBe(2);
  });

  test('are not trusted for more than ten minutes once withdrawn', async () => {
    const kid = await issuer.addKey();
    const token = await issuer.token(person(), { kid });
    await verify(token);
    const { keys } = issuer.service.issuer;
    const all = keys.toJSON.bind(keys);
    keys.toJSON = () => all().filter((key) => key.kid !== kid);
    aheadMs = 601_000;
    await expect(verify(token)).rejects.toMatchObject(refusal('does not list'));
  });

  test.each([
    ['up', false, 'Refusal'],
    ['down', true, 'Unavailable'],
  ])('are asked for twice in ten seconds, however many unknown ones come while it is %s', async (_, down, name) => {
    issuer.down = down;
    for (aheadMs = 0; aheadMs < 30_000; aheadMs += 500) {
      await expect(verify(await underUnknownKey())).rejects.toMatchObject({ name });
    }
    expect(timesAsked()).toBe(6);
  });

  test('last through an outage, and a new one works once that is over', async () => {
    const token = await issuer.token();
    await verify(token);
    [issuer.down, aheadMs] = [true, 1_800_000];
    const newer = await issuer.token(person(), { kid: await issuer.addKey() });
    for (let round = 0; round < 5; round++) {
      expect(await verify(token)).toHaveProperty('role');
      await expect(verify(newer)).rejects.toThrow(`is unavailable. Its keys cannot be read from ${issuer.url}`);
    }
    [issuer.down, aheadMs] = [false, aheadMs + 10_000];
    expect(await verify(newer)).toHaveProperty('role');
  });

  test.each([
    [{ issuer: 'http://127.0.0.1:1/other' }, 'TWOLANE_OIDC_ISSUER must be exactly'],
    [{ jwks_uri: 'data:,{"keys":[]}' }, 'lacks an issuer or an https:// jwks_uri'],
  ])('are not taken from a discovery document with %j', async (change, words) => {
    issuer.service.once('beforeWellKnownOpenIdConfiguration', ({ body }) => Object.assign(body, change));
    await expect(verify(await issuer.token())).rejects.toThrow(words);
  });
});
