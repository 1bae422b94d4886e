import type { Usage } from '../billing/bill.ts';
import type { Model } from '../billing/models.ts';

/** What an endpoint makes of one request, on either lane. */
export interface Answer {
  id: string | null;
  model: Model;
  usage: Usage;
  body: object;
  /** The body as a stream, where the request asked for one. */
  events?: StreamEvent[];
}

export interface StreamEvent {
  name?: string;
  data: object | '[DONE]';
}

/** Text as a model would stream it: a few characters at a time, and never half of one. */
export function piecesOf(text: string): string[] {
  return text.match(/.{1,12}/gsu) ?? [];
}
