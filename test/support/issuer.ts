import { OAuth2Issuer, OAuth2Service } from 'oauth2-mock-server';
import { serve } from './loopback-server.ts';

export const audience = '6e74172b-be56-4843-9ff4-e66a39bb12e3';
const tenant = '0b1f9851-1bf0-433f-aec3-cb9272f093dc';

/** The claims of a new person's access token, as Entra makes them. */
export const person = (more = {}) => ({
  aud: audience,
  tid: tenant,
  oid: crypto.randomUUID(),
  sub: crypto.randomUUID(),
  name: 'Ada Lovelace',
  scp: 'access',
  roles: ['Twolane.Member'],
  ...more,
});

/** An OpenID Connect server on loopback, at a path like Entra's unless told another. */
export async function startIssuer(path = `/${tenant}/v2.0`) {
  const issuer = new OAuth2Issuer();
  const service = new OAuth2Service(issuer);
  const server = await serve((request, response) => {
    request.url = request.url.replace(path, '');
    self.requests.push(new URL(request.url, server.url));
    if (self.down) request.socket.destroy();
    else service.requestHandler(request, response);
  });
  issuer.url = server.url + path;
  const addKey = async (algorithm = 'ES256') => (await issuer.keys.generate(algorithm)).kid;
  const firstKey = await addKey('RS256');

  const self = {
    url: issuer.url,
    origin: server.url,
    service,
    addKey,
    down: false,
    requests: [] as URL[],
    settings: { TWOLANE_OIDC_ISSUER: issuer.url, TWOLANE_OIDC_AUDIENCE: audience, TWOLANE_OIDC_CLIENT_ID: audience },
    token: (claims = person(), { kid = firstKey, ...header } = {}) =>
      issuer.buildToken({
        kid,
        scopesOrTransform: (head, payload) => void [Object.assign(head, header), Object.assign(payload, claims)],
      }),
    stop: server.stop,
  };
  return self;
}
