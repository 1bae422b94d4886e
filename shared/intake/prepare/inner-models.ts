import { isObject } from '../../platform/json-text.ts';
import { isCallersData } from './check-references.ts';

type Path = (string | number)[];

interface InnerModel {
  /** Undefined where a tool leaves its model to the provider. */
  name: string | undefined;
  path: Path;
}

const namingFields = new Set(['model', 'models', 'fallbacks']);

/**
 * The models that a body names beside its own: that of an advisor or an image tool, or a host's own fallbacks. It looks
 * at every depth, since providers keep adding such places, but not at what was said, which may tell of any model.
 */
export function* findInnerModels(value: unknown, path: Path = [], names = false): Generator<InnerModel> {
  if (typeof value === 'string' && names) yield { name: value, path };
  if (Array.isArray(value)) {
    for (const [index, each] of value.entries()) yield* findInnerModels(each, [...path, index], names);
  }
  if (!isObject(value)) return;
  if (value.type === 'image_generation' && path.at(-2) === 'tools' && path[0] !== 'tool_choice' && !value.model) {
    yield { name: undefined, path: [...path, 'model'] };
  }
  for (const [key, member] of Object.entries(value)) {
    if (key === 'content' || isCallersData(key, path) || (key === 'model' && path.length === 0)) continue;
    yield* findInnerModels(member, [...path, key], namingFields.has(key));
  }
}
