import { Unavailable } from '../../shared/platform/errors.ts';
import { ProviderError } from '../../shared/providers/contract.ts';

/**
 * - `fails`: the effect does not happen. A transaction does all of its work, and is rolled back.
 * - `loses its reply`: it happens, and the worker is told that it failed.
 * - `is the last`: it happens, and the worker dies, so that nothing after it does.
 */
export const mishaps = ['fails', 'loses its reply', 'is the last'];

const failures = {
  database: () => new Unavailable('database', new Error('Sabotaged.')),
  storage: () => new Unavailable('storage', new Error('Sabotaged.')),
  provider: () => new ProviderError({ fault: 'transient', code: 'no_reply', message: 'Sabotaged.', unclear: true }),
};

/**
 * Services on which the mishap befalls effect number `position`, counted from 0. An effect is a write to the
 * database, a transaction, or a call to storage or the provider. `struck` names it, once it has been reached.
 */
export function sabotage(services, position, mishap) {
  const outcome = { struck: undefined, services: undefined };
  const isDead = () => outcome.struck && mishap === 'is the last';
  let effects = 0;

  async function effect(where, name, happen, fail = async () => undefined) {
    if (isDead()) throw failures[where]();
    if (effects++ !== position) return happen();
    try {
      await (mishap === 'fails' ? fail() : happen());
    } finally {
      outcome.struck = `${where}: ${name.replaceAll(/\s+/g, ' ').slice(0, 90)}`;
    }
    throw failures[where]();
  }

  const wrapAll = (where, object) =>
    Object.fromEntries(
      Object.entries(object).map(([name, call]) => [name, (...args) => effect(where, name, () => call(...args))]),
    );

  const { db, blobs, providers } = services;
  const thenRollBack = (work) => async (tx) => work(tx).then(() => Promise.reject(failures.database()));
  outcome.services = {
    ...services,
    db: {
      ...db,
      query: (text, values) =>
        /^\s*(select|with)\b(?![^]*\b(insert|update|delete)\b)|^select/.test(text) && !isDead()
          ? db.query(text, values)
          : effect('database', text, () => db.query(text, values)),
      transaction: (work) =>
        effect(
          'database',
          'a transaction',
          () => db.transaction(work),
          () => db.transaction(thenRollBack(work)),
        ),
    },
    blobs: wrapAll('storage', blobs),
    providers: {
      ...providers,
      get: (name) => ({
        ...providers.get(name),
        api: async () => wrapAll('provider', await providers.get(name).api()),
      }),
    },
  };
  return outcome;
}
