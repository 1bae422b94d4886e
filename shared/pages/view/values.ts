export const none = '–';

/** A name in code, as a heading. */
export function words(name: string): string {
  const spaced = name
    .replaceAll(/([a-z])([A-Z])(?=[a-z])/g, (_, end: string, start: string) => `${end} ${start.toLowerCase()}`)
    .replaceAll('_', ' ');
  return spaced.charAt(0).toUpperCase() + spaced.slice(1);
}

const { rawJSON, isRawJSON } = JSON as {
  rawJSON?: (text: string) => object;
  isRawJSON?: (value: unknown) => boolean;
};

/** A model may answer with a number, such as an id, that has more digits than a float holds. */
export function keepLongIntegers(_name: string, value: unknown, context?: { source?: string }): unknown {
  const tooLong = typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return tooLong && rawJSON && context?.source ? rawJSON(context.source) : value;
}

export type Fields = Record<string, unknown>;

export const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !isRawJSON?.(value);
