// The code flow with PKCE, against the issuer that the server has named in the page.
import * as oauth from 'oauth4webapi';

export interface Tokens {
  access: string;
  refresh?: string;
  id?: string;
  /** In milliseconds, by this browser's clock. */
  renewAt: number;
  endsAt: number;
}

/** The issuer said no, and would again. */
export class IssuerRefusal extends Error {}

const setting = (name: string): string => document.querySelector<HTMLMetaElement>(`meta[name=${name}]`)?.content ?? '';
const [issuer, audience] = [setting('issuer'), setting('audience')];
// The page trusts nothing in the ID token, whose times would only shut out a browser with a wrong clock.
const client = { client_id: setting('client'), [oauth.clockTolerance]: 86_400 };
export const hasIssuer: boolean = issuer !== '';

const pendingItem = 'twolane.signing-in';
const home = `${location.origin}/console`;
/** Entra takes the API's name as a scope. Others take it as a parameter, or know it by the client. */
const isEntra = /\/[\da-f-]{36}\/v2\.0$/.test(issuer);
const scope = `openid profile offline_access${isEntra ? ` ${audience}/.default` : ''}`;

const options = {
  signal: () => AbortSignal.timeout(15_000),
  // The server's settings allow plain HTTP only on loopback.
  [oauth.allowInsecureRequests]: issuer.startsWith('http:'),
};

/** Runs an exchange with the issuer, and puts its failure into words. */
async function withIssuer<Result>(work: (server: oauth.AuthorizationServer) => Promise<Result>): Promise<Result> {
  try {
    const url = new URL(issuer);
    return await work(await oauth.processDiscoveryResponse(url, await oauth.discoveryRequest(url, options)));
  } catch (cause) {
    if (cause instanceof oauth.ResponseBodyError || cause instanceof oauth.AuthorizationResponseError) {
      throw new IssuerRefusal(`The sign-in was refused: ${cause.error_description ?? cause.error}`, { cause });
    }
    const what =
      cause instanceof oauth.OperationProcessingError ? `answered wrongly: ${cause.message}` : 'cannot be reached';
    throw new Error(`The sign-in service at ${new URL(issuer).host} ${what}. Try again in a moment.`, { cause });
  }
}

function go(endpoint: string | undefined, parameters: Record<string, string>): void {
  const url = new URL(endpoint ?? '');
  oauth.checkProtocol(url, issuer.startsWith('https:'));
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  location.assign(url);
}

export const leaveForIssuer = (): Promise<void> =>
  withIssuer(async (server) => {
    const [state, verifier] = [oauth.generateRandomState(), oauth.generateRandomCodeVerifier()];
    sessionStorage.setItem(pendingItem, JSON.stringify({ state, verifier, from: location.pathname + location.search }));
    go(server.authorization_endpoint, {
      ...client,
      ...(!isEntra && { audience }),
      response_type: 'code',
      redirect_uri: home,
      scope,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    });
  });

/** If the issuer has just sent the browser back: its tokens. The address is put back to where the sign-in began. */
export function returnFromIssuer(): Promise<Tokens> | undefined {
  const answer = new URLSearchParams(location.search);
  if (!hasIssuer || !answer.has('state') || !(answer.has('code') || answer.has('error'))) return undefined;
  const pending = JSON.parse(sessionStorage.getItem(pendingItem) ?? '{}') as Partial<Record<string, string>>;
  const { state, verifier = '', from = home } = pending;
  sessionStorage.removeItem(pendingItem);
  history.replaceState(null, '', from);
  if (state !== answer.get('state'))
    return Promise.reject(new Error('That sign-in did not begin in this tab. Try again.'));
  return withIssuer(async (server) => {
    const code = oauth.validateAuthResponse(server, client, answer, state);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      oauth.None(),
      code,
      home,
      verifier,
      options,
    );
    return tokensIn(await oauth.processAuthorizationCodeResponse(server, client, response));
  });
}

export const renewTokens = (old: Tokens): Promise<Tokens> =>
  withIssuer(async (server) => {
    const asked = { ...options, additionalParameters: isEntra ? { scope } : undefined };
    const response = await oauth.refreshTokenGrantRequest(server, client, oauth.None(), old.refresh ?? '', asked);
    return tokensIn(await oauth.processRefreshTokenResponse(server, client, response), old);
  });

function tokensIn(answer: oauth.TokenEndpointResponse, old?: Tokens): Tokens {
  const lifeMs = (answer.expires_in ?? 300) * 1000;
  return {
    access: answer.access_token,
    refresh: answer.refresh_token ?? old?.refresh,
    id: answer.id_token ?? old?.id,
    renewAt: Date.now() + lifeMs * 0.8,
    endsAt: Date.now() + lifeMs,
  };
}

/** Otherwise the next person at this browser would be signed in again without a question. */
export const signOutAtIssuer = ({ id }: Tokens): Promise<void> =>
  withIssuer(({ end_session_endpoint: endpoint }) => {
    if (endpoint) go(endpoint, { ...client, ...(id && { id_token_hint: id }), post_logout_redirect_uri: home });
    return Promise.resolve();
  });
