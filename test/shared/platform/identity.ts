/** In place of the managed identity, which no test builds. It grants `token()` and notes each scope asked for. */
export function standInIdentity(token = () => 'identity-token') {
  const scopes = [];
  const credential = async () => ({
    async getToken(scope) {
      scopes.push(...[scope].flat());
      return { token: token(), expiresOnTimestamp: Date.now() + 3_600_000 };
    },
  });
  return { credential, scopes };
}
