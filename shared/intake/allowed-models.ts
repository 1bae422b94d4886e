import { callsOf, nameOf, withFallbacks, type Work } from '../jobs/draft.ts';
import type { Sql } from '../platform/database.ts';
import { quote, Refusal } from '../platform/errors.ts';
import { paramOf } from '../platform/validate.ts';
import { stemOf } from '../providers/list-models.ts';
import type { Providers } from '../providers/registry.ts';
import type { Routed } from './prepare/add-fallbacks.ts';
import { findInnerModels } from './prepare/inner-models.ts';

/** The models that one user may use. Names are compared once they are routed, so their spelling does not matter. */
export interface AllowedModels {
  /** Whether the user may send this as `model`. */
  has(name: string): boolean;
  /** Why the work is refused, if it is. `at` is the caller's name for its body. */
  refusalOf(work: Work, at?: string): Refusal | undefined;
  /** The same for a model that is known before there is any work. */
  refusalOfModel(routed: Routed, param: string): Refusal | undefined;
}

const anyModel: AllowedModels = { has: () => true, refusalOf: () => undefined, refusalOfModel: () => undefined };

export async function readAllowedModels(providers: Providers, db: Sql, ownerId: string): Promise<AllowedModels> {
  const [user] = await db.query<{ allowed_models: string[] | null }>(
    'select allowed_models from users where id = $ownerId',
    { ownerId },
  );
  return user?.allowed_models ? allowOnly(providers, user.allowed_models) : anyModel;
}

export function allowOnly(providers: Providers, names: string[]): AllowedModels {
  const allowed = new Set(names.flatMap((name) => routesOf(providers, name)).map(nameOf));
  // Anthropic lists only dated names, and each has an alias without the date.
  const allows = ({ provider, model }: Routed) =>
    allowed.has(nameOf({ provider, model })) ||
    (provider.settings.kind === 'anthropic' && allowed.has(nameOf({ provider, model: stemOf(model) })));

  function refuse(param: string, problem: string): Refusal {
    const more = names.length > 10 ? ' and more (see /v1/models)' : '';
    const yours = names.length > 0 ? `You may use ${names.slice(0, 10).join(', ')}${more}.` : 'You may use none.';
    return new Refusal(403, 'model_not_allowed', `${param} ${problem} ${yours} An admin can allow others.`, param);
  }
  const refusalOfModel = (routed: Routed, param: string) =>
    allows(routed) ? undefined : refuse(param, `names ${quote(nameOf(routed))}, which you are not allowed.`);

  function* refusalsOf(work: Work, at: string): Generator<Refusal | undefined> {
    for (const call of callsOf(work)) {
      yield refusalOfModel(call, paramOf(at, ['model']));
      for (const fallback of call.fallbacks ?? []) yield refusalOfModel(fallback, 'fallback_models');
    }
    // A profile's request is of our own making.
    for (const { name, path } of work.profile ? [] : findInnerModels(JSON.parse(work.body))) {
      const param = paramOf(at, path);
      if (name === undefined) yield refuse(param, 'is required, since the provider would choose one.');
      else {
        for (const { provider } of withFallbacks(work)) {
          yield refusalOfModel({ provider, model: provider.modelNamed(name) }, param);
        }
      }
    }
  }

  return {
    has: (name) => routesOf(providers, name).some(allows),
    refusalOf: (work, at = '') => refusalsOf(work, at).find(Boolean),
    refusalOfModel,
  };
}

/** None where its provider has left the settings. */
function routesOf(providers: Providers, name: string): Routed[] {
  try {
    return [providers.route(name, 'model')];
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

/** For a way in that makes no job yet, and so does not reach `admitJobs`. */
export async function requireAllowed(
  { providers, db }: { providers: Providers; db: Sql },
  ownerId: string,
  works: Work[],
): Promise<void> {
  const allowed = await readAllowedModels(providers, db, ownerId);
  const refusal = works
    .values()
    .map((work) => allowed.refusalOf(work))
    .find(Boolean);
  if (refusal) throw refusal;
}
