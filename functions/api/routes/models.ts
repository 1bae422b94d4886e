import * as z from 'zod';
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
import { route } from '../http/route.ts';

const headers = z.object({
  'anthropic-version': z
    .string()
    .optional()
    .describe("Asks for Anthropic's shape, whose list is paged by limit, after_id and before_id."),
});

export const modelRoutes = [
  route('GET /v1/models', "List the providers' models", {
    headers,
    returns: pageOf(eitherModelView).partial({ has_more: true, first_id: true, last_id: true }),
    async handle({ services, request }) {
      if (!speaksAnthropic(request)) return { object: 'list', data: await listModels(services) };
      return pageOfModels(await anthropicModels(services), validate(modelsQuery, request.query()));
    },
  }),
  route('GET /v1/models/{id}', 'Get a model', {
    idSpansSegments: true,
    headers,
    returns: eitherModelView,
    async handle({ services, request, id }) {
      const isAnthropics = speaksAnthropic(request);
      const models = await (isAnthropics ? anthropicModels : listModels)(services);
      const named = models.find((model) => id === model.id || id === `${model.owned_by}/${model.id}`);
      const found = named ? { ...named, id } : isAnthropics && findAlias(models, id);
      if (!found) throw notFound('model', id);
      return found;
    },
  }),
];
