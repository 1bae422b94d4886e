import * as z from 'zod';
import { invalid } from '../platform/errors.ts';
import { toPage, type Page } from '../platform/views.ts';
import { mayChat } from './default-models.ts';
import { knownModels, modelView, stemOf, type ModelServices } from './list-models.ts';

/** OpenAI's fields stay beside Anthropic's, so that a program which sends its header everywhere reads them still. */
export const eitherModelView = modelView
  .extend({
    type: z.literal('model').optional().describe("With anthropic-version: this, and Anthropic's other fields."),
    display_name: z.string().optional(),
    created_at: z.string().optional(),
  })
  .loose();
type Model = z.output<typeof eitherModelView>;

export const modelsQuery = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(1000),
  after_id: z.string().optional(),
  before_id: z.string().optional(),
});

/** The models that a message can name. Claude's are as Anthropic describes them. */
export async function anthropicModels(services: ModelServices): Promise<Model[]> {
  const known = (await knownModels(services)).filter(({ view }) => mayChat(view.id));
  return known.map(({ view, described }) => ({
    type: 'model',
    display_name: view.id,
    created_at: new Date(view.created * 1000).toISOString(),
    lifecycle: view.shutdown_date ? 'deprecated' : 'active',
    deprecated_at: null,
    retires_at: view.shutdown_date && `${view.shutdown_date}T00:00:00Z`,
    ...{ capabilities: null, line: null, max_input_tokens: null, max_tokens: null },
    ...described,
    ...view,
  }));
}

/** Anthropic answers an alias with the model that it stands for. */
export const findAlias = (models: Model[], name: string): Model | undefined =>
  models.find(({ id }) => stemOf(id) === name.replace(/(-0|-latest)$/, ''));

export function pageOfModels(models: Model[], query: z.output<typeof modelsQuery>): Page<Model> {
  function placeOf(param: 'after_id' | 'before_id'): number {
    const place = models.findIndex(({ id }) => id === query[param]);
    if (place < 0) throw invalid(param, 'invalid_value', 'must be the id of a model in the list.');
    return place;
  }
  if (!query.before_id) return toPage(models.slice(query.after_id ? placeOf('after_id') + 1 : 0), query.limit);
  const earlier = models.slice(0, placeOf('before_id'));
  return { ...toPage(earlier.slice(-query.limit), query.limit), has_more: earlier.length > query.limit };
}
