import * as z from 'zod';

/** Those of the values that the view names, in its order. So a row can be spread in, and no other column leaks. */
export function show<View extends z.ZodObject>(view: View, values: z.output<View>): z.output<View> {
  const shown: Record<string, unknown> = {};
  for (const field in view.shape) shown[field] = values[field];
  return shown as z.output<View>;
}

/** Money in the API. */
export const dollars: z.ZodString = z.string().describe('US dollars, as a decimal string.');

/** A time in the objects that are OpenAI's. */
export const unixSeconds = (time: Date): number => Math.floor(time.getTime() / 1000);
