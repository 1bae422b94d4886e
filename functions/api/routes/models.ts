import * as z from 'zod';
import { readAllowedModels } from '../../../shared/intake/allowed-models.ts';
import { notFound } from '../../../shared/platform/errors.ts';
import { validate } from '../../../shared/platform/validate.ts';
import { pageOf } from '../../../shared/platform/views.ts';
import {
  anthropicModels,
  eitherModelView,
  findAlias,
  modelsQuery,
  pageOfModels,
} from '../../../shared/providers/anthropic-models.ts';
import { listModels } from '../../../shared/providers/list-models.ts';
import { speaksAnthropic } from '../http/anthropic.ts';
import { route, type RouteCall } from '../http/route.ts';

const headers = z.object({
  'anthropic-version': z
    .string()
    .optional()
    .describe("Asks for Anthropic's shape, whose list is paged by limit, after_id and before_id."),
});

async function modelsFor({ services, user, request }: RouteCall<unknown>): ReturnType<typeof anthropicModels> {
  const allowed = await readAllowedModels(services.providers, services.db, user.id);
  const models = await (speaksAnthropic(request) ? anthropicModels : listModels)(services);
  return models.filter(({ id }) => allowed.has(id));
}

export const modelRoutes = [
  route('GET /v1/models', 'List the models that you may use', {
    headers,
    returns: pageOf(eitherModelView).partial({ has_more: true, first_id: true, last_id: true }),
    async handle(call) {
      const data = await modelsFor(call);
      if (!speaksAnthropic(call.request)) return { object: 'list', data };
      return pageOfModels(data, validate(modelsQuery, call.request.query()));
    },
  }),
  route('GET /v1/models/{id}', 'Get a model', {
    idSpansSegments: true,
    headers,
    returns: eitherModelView,
    async handle(call) {
      const { request, id } = call;
      const models = await modelsFor(call);
      const named = models.find((model) => id === model.id || id === `${model.owned_by}/${model.id}`);
      const found = named ? { ...named, id } : speaksAnthropic(request) && findAlias(models, id);
      if (!found) throw notFound('model', id);
      return found;
    },
  }),
];
