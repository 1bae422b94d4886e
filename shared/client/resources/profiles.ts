import { segment, type Transport } from '../http/transport.ts';
import type { CallOptions } from '../types/common.ts';
import type { Profile } from '../types/profile.ts';

export interface Profiles {
  list(options?: CallOptions): Promise<Profile[]>;
  get(name: string, options?: CallOptions): Promise<Profile>;
  /** Needs an admin's key. An unchanged profile keeps its version. */
  save(definition: object, options?: CallOptions): Promise<Profile>;
}

export function createProfiles(transport: Transport): Profiles {
  const path = '/v1/profiles';
  return {
    list: async ({ signal } = {}) => (await transport.json<{ data: Profile[] }>({ method: 'GET', path, signal })).data,
    get: async (name, { signal } = {}) => transport.json({ method: 'GET', path: `${path}/${segment(name)}`, signal }),
    save: (definition, { signal } = {}) =>
      transport.json({ method: 'POST', path, body: JSON.stringify(definition), signal }),
  };
}
