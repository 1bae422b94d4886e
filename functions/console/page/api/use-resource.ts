import { useEffect, useState } from 'preact/hooks';
import { createStore, useStore } from '../state/store.ts';
import { ApiError, asError, call } from './client.ts';
import { session } from './session.ts';

export interface Resource<Data> {
  /** The last answer. It stays through a failed refresh, and while another path loads. */
  data?: Data;
  error?: Error;
  /** What there is belongs to an earlier path or body. */
  outdated: boolean;
  /** It was read for this view, and is not just remembered from an earlier visit. */
  fresh?: boolean;
}

interface Options<Data> {
  /** Milliseconds to the next refresh, or undefined for none. */
  every?: (data: Data) => number | undefined;
  /** Asks by POST, once the body has stopped changing. For estimates, which change nothing. */
  body?: object;
  /** It is read again whenever this changes. */
  version?: string;
}

const retryMs = { first: 1000, longest: 8000 };
/** A read that hangs would leave the last answer on the screen with no word of its age. */
const timeoutMs = 30_000;
const typingMs = 350;
const mostCached = 30;

/** The latest answers, so that a view that is gone back to is there at once. */
const cache = new Map<string, unknown>();
session.watch(() => cache.clear());

function addToCache(path: string, data: unknown): void {
  cache.delete(path);
  cache.set(path, data);
  for (const oldest of [...cache.keys()].slice(0, -mostCached)) cache.delete(oldest);
}

const refreshes = createStore(0);

/** Reads again all that is on the screen. */
export function refresh(): void {
  refreshes.set(refreshes.get() + 1);
}
document.addEventListener('visibilitychange', () => document.hidden || refresh());

/** What the API has at `path`, kept fresh while the tab is in view. Null asks for nothing. */
export function useResource<Data>(path: string | null, { every, body, version }: Options<Data> = {}): Resource<Data> {
  const text = body && JSON.stringify(body);
  const asked = path && path + (text ?? '');
  const [state, setState] = useState<{ asked?: string; data?: Data; error?: Error }>({});
  const refreshed = useStore(refreshes);
  // An estimate may read a whole table, and does not go stale.
  const round = text ? 0 : refreshed;

  useEffect(() => {
    if (!path || !asked) return;
    const stop = new AbortController();
    const later = (ms: number) => setTimeout(() => (document.hidden && !text) || void load(), ms);
    let failures = 0;
    const load = async (): Promise<void> => {
      try {
        const signal = text ? stop.signal : AbortSignal.any([stop.signal, AbortSignal.timeout(timeoutMs)]);
        const data = await call<Data>(text ? 'POST' : 'GET', path, { body: text, signal });
        if (stop.signal.aborted) return;
        failures = 0;
        if (!text) addToCache(path, data);
        setState({ asked, data });
        const wait = every?.(data);
        if (wait) timer = later(wait);
      } catch (thrown) {
        if (stop.signal.aborted) return;
        const refused =
          thrown instanceof ApiError && thrown.status >= 400 && thrown.status < 500 && thrown.status !== 429;
        if (refused) cache.delete(path);
        else timer = later(Math.min(retryMs.longest, retryMs.first * 2 ** failures++));
        setState({ asked, data: cache.get(asked) as Data | undefined, error: asError(thrown) });
      }
    };
    let timer = setTimeout(() => void load(), text ? typingMs : 0);
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [asked, round, version]);

  if (!asked) return { outdated: false };
  if (state.asked === asked) return { data: state.data, error: state.error, outdated: false, fresh: !state.error };
  const known = cache.get(asked) as Data | undefined;
  return { data: known ?? state.data, outdated: !known };
}
