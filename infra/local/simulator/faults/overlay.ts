import { isObject } from '../../../../shared/platform/json-text.ts';

/** Objects are merged and anything else is replaced. An object laid on a list names its items: `{ 0: … }`. */
export function overlay(value: unknown, fields: unknown): unknown {
  if (!isObject(fields)) return fields;
  if (Array.isArray(value))
    return value.map((item: unknown, index) => (index in fields ? overlay(item, fields[index]) : item));
  const under = isObject(value) ? value : {};
  const over = Object.entries(fields).map(([name, field]) => [name, overlay(under[name], field)] as const);
  return { ...under, ...Object.fromEntries(over) };
}
