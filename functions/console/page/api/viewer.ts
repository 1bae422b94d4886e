import { createContext, type Context } from 'preact';
import { useContext } from 'preact/hooks';
import type { Account } from './types.ts';

export const Viewer: Context<Account | null> = createContext<Account | null>(null);

/** Who is signed in. */
export function useViewer(): Account {
  const account = useContext(Viewer);
  if (!account) throw new Error('Nobody is signed in.');
  return account;
}
