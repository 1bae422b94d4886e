import type { Extras, Usage } from '../billing/bill.ts';
import type { Model } from '../billing/models.ts';

/** What an endpoint makes of one request, on either lane. */
export interface Answer {
  id: string | null;
  model: Model;
  usage: Usage;
  extras?: Extras;
  body: object;
  /** Makes a stream of the body, or of what a fault has left of it, where the request asked for one. */
  toEvents?: (body: unknown) => StreamEvent[];
}

export interface StreamEvent {
  name?: string;
  data: object | '[DONE]';
}

/** Text as a model would stream it: a few characters at a time, and never half of one. */
export function piecesOf(text: unknown): string[] {
  return typeof text === 'string' ? (text.match(/.{1,12}/gsu) ?? []) : [];
}
