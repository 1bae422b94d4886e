import { createStore, type Store } from '../state/store.ts';

export interface Session {
  key: string | null;
  /** Why the last key was dropped. */
  problem?: string;
}

const item = 'twolane.key';
const tabs = new BroadcastChannel('twolane');

export const session: Store<Session> = createStore<Session>({
  key: sessionStorage.getItem(item) ?? localStorage.getItem(item),
});

function adopt(next: Session): void {
  if (next.key) sessionStorage.setItem(item, next.key);
  else sessionStorage.removeItem(item);
  session.set(next);
}

/** Unless it is to be remembered, the key is gone once the console's last tab is closed. */
export function signIn(key: string, remember = false): void {
  if (remember) localStorage.setItem(item, key);
  adopt({ key });
}

export function signOut(problem?: string): void {
  const { key } = session.get();
  if (!problem || localStorage.getItem(item) === key) localStorage.removeItem(item);
  tabs.postMessage({ ended: key, problem });
  adopt({ key: null, problem });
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
  tabs.onmessage = ({ data }: MessageEvent<{ wanted?: true; offered?: string; ended?: string; problem?: string }>) => {
    const { key } = session.get();
    if (data.wanted && key) tabs.postMessage({ offered: key });
    if (data.offered && !key) adopt({ key: data.offered });
    if (data.ended && data.ended === key) adopt({ key: null, problem: data.problem });
  };
  if (!session.get().key) tabs.postMessage({ wanted: true });
}
