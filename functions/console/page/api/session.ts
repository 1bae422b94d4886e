import { createStore, type Store } from '../state/store.ts';
import { IssuerRefusal, renewTokens, returnFromIssuer, signOutAtIssuer, type Tokens } from './issuer.ts';

export interface Session {
  /** The API key. After a sign-in at the issuer, a random name that stays the same while its tokens are renewed. */
  key: string | null;
  /** Why the last key was dropped. */
  problem?: string;
  /** The browser is back from the issuer, and has yet to get its tokens. */
  arriving?: boolean;
}

/** What the console's tabs tell each other. */
interface News {
  wanted?: true;
  offered?: string;
  renewed?: string;
  tokens?: Tokens;
  ended?: string;
  problem?: string;
}

const [item, tokensItem] = ['twolane.key', 'twolane.tokens'];
const tabs = new BroadcastChannel('twolane');
const retryMs = 10_000;

export const session: Store<Session> = createStore<Session>({
  key: sessionStorage.getItem(item) ?? localStorage.getItem(item),
});

/** Undefined for a session with a key. */
export const heldTokens = (): Tokens | undefined =>
  (JSON.parse(sessionStorage.getItem(tokensItem) ?? 'null') as Tokens | null) ?? undefined;
const hold = (tokens?: Tokens): void => sessionStorage.setItem(tokensItem, JSON.stringify(tokens ?? null));

function adopt(next: Session, tokens?: Tokens): void {
  if (next.key) sessionStorage.setItem(item, next.key);
  else sessionStorage.removeItem(item);
  if (tokens) hold(tokens);
  else sessionStorage.removeItem(tokensItem);
  session.set(next);
}

/** Unless it is to be remembered, the key is gone once the console's last tab is closed. */
export function signIn(key: string, remember = false): void {
  if (remember) localStorage.setItem(item, key);
  adopt({ key });
}

export function signOut(problem?: string): void {
  const [{ key }, tokens] = [session.get(), heldTokens()];
  if (!problem || localStorage.getItem(item) === key) localStorage.removeItem(item);
  tabs.postMessage({ ended: key, problem });
  adopt({ key: null, problem });
  if (!tokens || problem) return;
  signOutAtIssuer(tokens).catch(() => {
    const problem = 'You are signed out of Twolane, but not of the sign-in service, which cannot be reached.';
    if (!session.get().key) adopt({ key: null, problem });
  });
}

/** What to send as the bearer: the key, or a token, which is renewed as it nears its end. */
export async function credential(): Promise<string | null> {
  // One tab at a time, since an issuer may take a refresh token only once.
  if (isDue(heldTokens())) await navigator.locks.request(tokensItem, renew);
  return heldTokens()?.access ?? session.get().key;
}

const isDue = (tokens?: Tokens): tokens is Tokens => !!tokens?.refresh && Date.now() >= tokens.renewAt;

async function renew(): Promise<void> {
  const [{ key }, old] = [session.get(), heldTokens()];
  if (!isDue(old)) return;
  const tokens = await renewTokens(old).catch((error: unknown) => {
    if (error instanceof IssuerRefusal && session.get().key === key) signOut('Your sign-in has ended. Sign in again.');
    if (error instanceof IssuerRefusal || Date.now() >= old.endsAt) throw error;
    return { ...old, renewAt: Math.min(old.endsAt, Date.now() + retryMs) };
  });
  if (session.get().key !== key) return;
  hold(tokens);
  tabs.postMessage({ renewed: key, tokens });
}

/** A browser never sends the fragment, and replacing the address keeps the key out of the tab's history. */
function takeKeyFromAddress(): void {
  const key = new URLSearchParams(location.hash.slice(1)).get('key');
  if (key === null) return;
  history.replaceState(null, '', location.pathname + location.search);
  if (key) signIn(key);
}

export function startSession(): void {
  takeKeyFromAddress();
  addEventListener('hashchange', takeKeyFromAddress);

  // A link that is opened in a new tab has no key of its own, and asks the other tabs.
  tabs.onmessage = ({ data }: MessageEvent<News>) => {
    const { key } = session.get();
    if (data.wanted && key) tabs.postMessage({ offered: key, tokens: heldTokens() });
    if (data.offered && !key) adopt({ key: data.offered }, data.tokens);
    if (data.renewed && data.renewed === key) hold(data.tokens);
    if (data.ended && data.ended === key) adopt({ key: null, problem: data.problem });
  };

  const arrival = returnFromIssuer();
  arrival?.then(
    (tokens) => adopt({ key: crypto.randomUUID() }, tokens),
    (error: Error) => session.set({ key: session.get().key, problem: error.message }),
  );
  if (arrival) session.set({ ...session.get(), arriving: true });
  else if (!session.get().key) tabs.postMessage({ wanted: true });
}
