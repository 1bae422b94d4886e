/** JSON that is opened out to some depth, with a line for each value there: small, and still fit for a diff. */
export function jsonLines(value, depth, indent = '') {
  if (depth === 0 || typeof value !== 'object' || Object.keys(value ?? {}).length === 0) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const lines = Object.entries(value).map(
    ([key, item]) =>
      `${indent}  ${isList ? '' : `${JSON.stringify(key)}: `}${jsonLines(item, depth - 1, `${indent}  `)}`,
  );
  return [isList ? '[' : '{', lines.join(',\n'), indent + (isList ? ']' : '}')].join('\n');
}
