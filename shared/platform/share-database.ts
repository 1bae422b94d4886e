import type { Database, Sql } from './database.ts';

/**
 * The same services, for work that one user can cause any amount of. Each statement or transaction waits for that
 * user's turn at the pool, so a flood of them leaves connections for everyone else.
 */
export function onBehalfOf<Services extends { db: Database }>(services: Services, ownerId: string): Services {
  const { db } = services;
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => db.connections.run(ownerId, work);

  async function transact<T>(kind: 'transaction' | 'preparedTransaction', work: (tx: Sql) => Promise<T>): Promise<T> {
    const release = await db.connections.take(ownerId);
    // What follows a commit, such as a ring, needs no connection.
    return db[kind]((tx) => (tx.afterCommit(() => Promise.resolve(release())), work(tx))).finally(release);
  }

  const shared: Database = {
    ...db,
    query: (text, values) => inTurn(() => db.query(text, values)),
    execute: (text, values) => inTurn(() => db.execute(text, values)),
    preparedQuery: (text, values) => inTurn(() => db.preparedQuery(text, values)),
    transaction: (work) => transact('transaction', work),
    preparedTransaction: (work) => transact('preparedTransaction', work),
  };
  return { ...services, db: shared };
}
